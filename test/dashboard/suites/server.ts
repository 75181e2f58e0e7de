import { request } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { serveDashboard } from "../../../tools/dashboard/browser.mjs";
import { NPM, SALT, scratchStore } from "../../support/memory.js";
import { cliJson, fakeHttpServer } from "../../support/processes.js";
import { daysAgo, eventually, newProject, site, suite, visit } from "../site.js";

/** Serves the site under /team/memory/. `failWith` answers the /api routes in its place. */
async function proxy() {
  const state = { failWith: undefined };
  const { server, url } = await fakeHttpServer((asked, response) => {
    if (state.failWith && asked.url.includes("/api/")) return state.failWith(response);
    const forwarded = request(
      asked.url.replace("/team/memory/", site.url),
      { method: asked.method, headers: asked.headers },
      (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
    );
    asked.pipe(forwarded.on("error", () => response.destroy()));
    response.on("close", () => forwarded.destroy());
  });
  return { server, state, url: `${url}/team/memory/` };
}

suite("the page and its server", () => {
  test("under a proxy's prefix, a failed request says what went wrong, and the page recovers", async () => {
    const { project, add } = newProject();
    await add(NPM);
    const { server, state, url } = await proxy();
    const page = await visit(`${url}#/graph?project=${project}`);
    await page.waitUntilLoaded();

    state.failWith = (response) => response.writeHead(502).end("<h1>Bad gateway</h1>");
    await page.getByRole("link", { name: "Lessons" }).click();
    await page.getByRole("alert").getByText("The server answered 502 Bad Gateway.").waitFor();
    state.failWith = (response) => response.destroy();
    await page.button("Try again").click();
    await page.getByRole("alert").getByText("The server did not answer").waitFor();
    server.closeAllConnections();
    await page.getByText("Offline").waitFor();

    await add(SALT);
    state.failWith = undefined;
    await eventually(() => page.actionsIn("2 lessons")).toEqual([SALT.action, NPM.action]);
    expect(await page.getByRole("alert").count()).toBe(0);
  });

  test("once the server answers again, the toast of a change that failed goes, and the focus is where it was", async () => {
    const { project, add } = newProject();
    const [id] = await add(NPM);
    const { server, state, url } = await proxy();
    const page = await visit(`${url}#/lessons/${id}?project=${project}`);
    await page.locator(".connection.live").waitFor();
    await page.waitUntilLoaded();
    state.failWith = (response) => response.destroy();
    server.closeAllConnections();
    await page.getByText("Offline").waitFor();
    await page.button("Pin").click();
    await page.locator(".toast.bad").getByText("The server did not answer").waitFor();

    state.failWith = undefined;
    await page.locator(".toast").waitFor({ state: "detached" });
    expect(await page.locator(":focus").innerText()).toBe("Pin");
  });

  test("a team server asks for a token, offers only what its role allows, and signs out every tab", async () => {
    const store = ["--store", scratchStore(), "--embedder", "none"];
    const make = (role) => cliJson(["token", "create", "--tenant", "team", "--role", role, ...store]);
    const [reader, admin] = [await make("read"), await make("admin")];
    const server = await serveDashboard(store);
    onTestFinished(server.stop);
    const record = async (lesson) => {
      const headers = { authorization: `Bearer ${admin.token}`, "content-type": "application/json" };
      await fetch(`${server.url}api/recordMistake`, { method: "POST", headers, body: JSON.stringify(lesson) });
    };
    await record(NPM);

    const page = await visit(`${server.url}#/lessons`);
    const addresses = [];
    page.on("request", (sent) => addresses.push(sent.url()));
    const signIn = async (token, tab = page) => {
      await tab.getByLabel("Token", { exact: true }).fill(token);
      await tab.keyboard.press("Enter");
    };
    await signIn("not-a-token");
    await page.getByRole("alert").getByText("does not accept this token").waitFor();
    await signIn(` ${reader.token} `);
    await eventually(() => page.actionsIn("1 lesson")).toEqual([NPM.action]);
    await page.reload();
    await page.locator(".connection.live").waitFor();
    await record({ ...SALT, at: daysAgo(8) });
    await page.getByRole("link", { name: SALT.action }).click();
    await page.getByText("Your token may only read.").waitFor();
    expect(await page.locator("main button:not(.square)").count()).toBe(0);
    await page.goto(`${server.url}#/guard`);
    await page.card("Known mistakes").getByText("pnpm install").waitFor();
    await page.card("Rules").getByText("cannot see the project's checkout").waitFor();
    expect(await page.locator(".switches").count()).toBe(0);
    await page.getByRole("link", { name: "Prune" }).click();
    await page.getByText("Pruning needs an admin token").waitFor();

    await cliJson(["token", "revoke", reader.id, ...store]);
    await page.getByText("Your token is no longer accepted").waitFor();
    await signIn(admin.token);
    await page.button("Archive 1 lesson").waitFor();
    expect(await page.evaluate("localStorage.length")).toBe(0);

    // Each tab has its own token. One is open at the sign-out, and one is elsewhere and comes back.
    const [open, away] = [await page.context().newPage(), await page.context().newPage()];
    for (const tab of [open, away]) {
      await tab.goto(`${server.url}#/?project=empty`);
      await signIn(admin.token, tab);
      await tab.getByText(`--store ${server.url.slice(0, -1)} --token-file FILE --project empty`).waitFor();
    }
    const welcome = await fetch(`${server.url}api/welcome`, { headers: { authorization: `Bearer ${admin.token}` } });
    expect(welcome.status).toBe(403);
    await away.goto(`${server.url}healthz`);
    await page.button("Sign out").click();
    await open.getByRole("button", { name: "Sign in" }).waitFor();
    await away.goBack();
    await away.getByRole("button", { name: "Sign in" }).waitFor();
    await page.reload();
    await page.button("Sign in").waitFor();
    expect(addresses.filter((address) => address.includes(reader.token) || address.includes(admin.token))).toEqual([]);
  });
});
