import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { scratch } from "../support/memory.js";
import { ROOT } from "../support/places.js";
import { cli, fakeHttpServer, startCli } from "../support/processes.js";

const HEADLESS = { DISPLAY: "", WAYLAND_DISPLAY: "", WSL_DISTRO_NAME: "", BROWSER: "" };
const STORE = ["--store", ":memory:", "--embedder", "none"];
const onLinux = test.runIf(process.platform === "linux");

async function startUi(flags, env = HEADLESS) {
  const ui = startCli(["ui", ...STORE, ...flags], { env });
  const [url] = await ui.printed("stdout", /^http:\/\/127\.0\.0\.1:\d+\/$/m);
  return { ...ui, url };
}

/** A browser that only notes the address that it was given. */
function fakeBrowser() {
  const script = join(scratch(), "browser");
  writeFileSync(script, `#!/bin/sh\nprintf %s "$1" > "$0.opened"\n`, { mode: 0o755 });
  const opened = () => existsSync(`${script}.opened`) && readFileSync(`${script}.opened`, "utf8");
  return { env: { ...HEADLESS, BROWSER: script, XDG_CURRENT_DESKTOP: "X-Generic" }, opened };
}

onLinux("ui opens the browser at its address, and Ctrl-C ends it with a page still listening", async () => {
  const browser = fakeBrowser();
  const { url, child, done } = await startUi(["--port", "0"], browser.env);
  await expect.poll(browser.opened, { timeout: 30_000 }).toBe(url);
  const stream = await fetch(`${url}api/events`);
  expect(stream.status).toBe(200);
  child.kill("SIGINT");
  expect(await done).toMatchObject({ code: 0, stdout: `${url}\n` });
});

onLinux("with no display it says so, and serves the page's own files and no others", async () => {
  const { url, printed } = await startUi(["--port", "0"]);
  await printed("stderr", /no browser could be opened/);
  const page = await fetch(url);
  expect(page.headers.get("content-encoding")).toBe("gzip");
  const assets = [...(await page.text()).matchAll(/(?:src|href)="([^"]+)"/g)].map(([, path]) => path);
  expect(assets.length).toBeGreaterThan(2);
  for (const path of assets) expect((await fetch(url + path)).status).toBe(200);
  for (const path of ["assets/", "assets/cli.js", "assets/..%2Fcli.js"])
    expect((await fetch(url + path)).status).toBe(404);
  expect((await fetch(url, { headers: { "if-none-match": page.headers.get("etag") } })).status).toBe(304);
});

test("it takes a free port when its own is busy, but not when one was asked for", async () => {
  // Should something else have the port already, it is just as busy.
  const occupant = createServer().listen(7392, "127.0.0.1");
  onTestFinished(() => void occupant.close());
  await once(occupant, "listening").catch(() => {});
  expect((await startUi(["--no-open"])).url).not.toContain(":7392/");
  expect(await cli(["ui", "--no-open", "--port", "7392", ...STORE])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("Pass another with --port"),
  });
});

onLinux("with a server for a store it opens that server's page, and ends", async () => {
  const { url } = await fakeHttpServer((_request, response) => response.end());
  const browser = fakeBrowser();
  const { code, stdout } = await cli(["ui", "--store", `${url}/memory`, "--project", "a/b"], { env: browser.env });
  expect({ code, stdout }).toEqual({ code: 0, stdout: `${url}/memory/#/?project=a%2Fb\n` });
  await expect.poll(browser.opened, { timeout: 30_000 }).toBe(stdout.trim());
});

test("the licences of what the page bundles are in the package", () => {
  const licences = readFileSync(join(ROOT, "dist/THIRD-PARTY-LICENSES.txt"), "utf8");
  for (const name of ["preact", "cytoscape", "eventsource-parser"])
    expect(licences).toMatch(new RegExp(`^${name} \\d`, "m"));
});
