// Writes docs/dashboard.png from the example data. Run `npm run build` first.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { launchChromium, serveDashboard } from "./browser.mjs";
import { fillExample, PROJECT } from "./example.mjs";

const folder = mkdtempSync(join(tmpdir(), "mistake-memory-"));
const store = join(folder, "memory.db");
await fillExample(store);
const [server, browser] = [await serveDashboard(["--store", store, "--project", PROJECT]), await launchChromium()];
try {
  const page = await browser.newPage({
    viewport: { width: 1200, height: 800 },
    deviceScaleFactor: 1.5,
    colorScheme: "dark",
  });
  await page.goto(server.url);
  await page.locator(".connection.live").waitFor();
  await page.waitForFunction(() => !document.querySelector(".waiting") && document.querySelector(".health"));
  await page.screenshot({ path: fileURLToPath(new URL("../../docs/dashboard.png", import.meta.url)), fullPage: true });
} finally {
  await browser.close();
  await server.stop();
  rmSync(folder, { recursive: true });
}
