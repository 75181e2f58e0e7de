// Writes docs/dashboard.png from the example data. Run `npm test` first, for the build and the model.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { CACHE, makeScratchHome } from "../clients/scratch.mjs";
import { launchChromium, serveDashboard } from "./browser.mjs";
import { fillExample, PROJECT } from "./example.mjs";

// The page lists the rules of the user's own instruction files, which must not get into the picture.
const { root, home, project } = makeScratchHome({});
process.env = { HOME: home, PATH: process.env.PATH, MISTAKE_MEMORY_MODEL_DIR: join(CACHE, "models") };
process.chdir(project);
const store = join(root, "memory.db");
await fillExample(store);
const [server, browser] = [await serveDashboard(["--store", store, "--project", PROJECT]), await launchChromium()];
try {
  const page = await browser.newPage({
    viewport: { width: 1200, height: 900 },
    deviceScaleFactor: 1.5,
    colorScheme: "dark",
  });
  await page.goto(`${server.url}#/guard`);
  await page.locator(".connection.live").waitFor();
  await page.getByLabel("Try a call. Nothing is run").fill("cd api && pytest -k checkout");
  await page.locator(".verdict").waitFor();
  await page.locator(".briefing").waitFor();
  await page.screenshot({ path: fileURLToPath(new URL("../../docs/dashboard.png", import.meta.url)), fullPage: true });
} finally {
  await browser.close();
  await server.stop();
  rmSync(root, { recursive: true });
}
