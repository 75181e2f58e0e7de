// What the Claude Code plugin runs: `node tools/plugin.mjs serve|hook`. Claude Code runs none of a plugin's install
// scripts, so the first start builds. The hook at a session's start waits for that.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { serveWhileBuilding } from "./plugin-first-start.mjs";

/** Claude Code gives a server 30 s to connect, and then does not try it again for some sessions. */
const MAX_WAIT_MS = 10_000;

const [command] = process.argv.slice(2);
const cli = new URL("../dist/cli.js", import.meta.url);

async function setUp() {
  const script = fileURLToPath(new URL("setup.mjs", import.meta.url));
  const [code] = await once(spawn(process.execPath, [script], { stdio: ["ignore", 2, 2] }), "exit");
  if (code !== 0) process.exit(1);
}

const ready = command === "serve" || !existsSync(cli) ? setUp() : undefined;
const isSlow = command === "serve" && (await Promise.race([ready, setTimeout(MAX_WAIT_MS, true, { ref: false })]));
if (isSlow) serveWhileBuilding(ready, [fileURLToPath(cli), "plugin", "serve"]);
else {
  await ready;
  process.argv.splice(2, 0, "plugin");
  await import(cli);
}
