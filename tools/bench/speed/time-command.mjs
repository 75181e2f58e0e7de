import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { text } from "node:stream/consumers";
import { internals } from "../internals.mjs";

/**
 * Runs a command. Gives its output, its time and its peak anonymous memory: the store's pages, which the system may
 * drop, do not count.
 */
export async function timeCommand(home, args, { cli = "dist/cli.js", interruptAfterMs } = {}) {
  const began = performance.now();
  const env = { HOME: home, MISTAKE_MEMORY_MODEL_DIR: internals.loadSettings({}).model_dir };
  const child = spawn(process.execPath, [cli, ...args], { env, stdio: ["ignore", "pipe", "ignore"] });
  const stdout = text(child.stdout);
  let mb = 0;
  const sampling = setInterval(() => {
    const status = readFileSync(`/proc/${child.pid}/status`, "utf8");
    mb = Math.max(mb, Number(/RssAnon:\s*(\d+)/.exec(status)?.[1] ?? 0) / 1024);
  }, 20);
  if (interruptAfterMs) setTimeout(() => child.kill("SIGINT"), interruptAfterMs);
  const [code] = await once(child, "exit").finally(() => clearInterval(sampling));
  if (code !== 0 && !interruptAfterMs) throw new Error(`${args.join(" ")} ended with ${code}.`);
  return { ms: performance.now() - began, mb, stdout: await stdout };
}
