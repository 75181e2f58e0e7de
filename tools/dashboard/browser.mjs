// Chromium and the built server, for the dashboard's tests, benchmark and screenshot.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const CLI = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));

const onPath = (name) => (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, name));
export const CHROMIUM =
  process.env.CHROMIUM ?? ["chromium", "chromium-browser", "google-chrome"].flatMap(onPath).find(existsSync);
export const NO_BROWSER = "Chromium was not found. Install it, or put its path in the variable CHROMIUM.";

/** Starts Chromium with a fresh profile, and with its own background requests switched off. */
export function launchChromium() {
  if (!CHROMIUM) throw new Error(NO_BROWSER);
  const args = [
    ...["--disable-gpu", "--disable-quic", "--no-first-run"],
    ...["--disable-background-networking", "--disable-component-update", "--disable-sync"],
  ];
  // Chromium will not start its sandbox as root.
  return chromium.launch({ executablePath: CHROMIUM, args, chromiumSandbox: process.getuid?.() !== 0 });
}

/** Runs `ui` with some flags, and gives its address. */
export async function serveDashboard(flags, { port = 0, env = process.env } = {}) {
  const child = spawn(process.execPath, [CLI, "ui", "--no-open", "--log-level", "error", "--port", port, ...flags], {
    stdio: ["ignore", "pipe", "inherit"],
    env,
  });
  const ended = once(child, "close");
  const [url] = await Promise.race([once(createInterface(child.stdout), "line"), ended.then(() => [])]);
  if (!url) throw new Error("The server ended without giving its address.");
  return { url, stop: () => Promise.all([ended, child.kill("SIGINT")]) };
}
