import { spawn } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { HOOK_FORMATS } from "../clients/index.js";
import { type JsonObject, objectOrEmpty, parseObject } from "../clients/transcript.js";
import { errorMessage } from "../runtime/errors.js";
import { VERSION } from "../runtime/version.js";
import { hookCommandLine } from "./hook-line.js";
import { type LaunchCommand, launchWords } from "./launch.js";
import { shellOn } from "./shell.js";

// Runs the server and a hook by the very commands that init has written, to show that they work.

const TRIAL_TIMEOUT_MS = 60_000;
const FORBIDDEN_COMMAND = "make mistake-memory-trial";

/** Starts the server and calls a tool that reads the store. Gives the cause if that fails. */
export const tryServer = (launch: LaunchCommand): Promise<string | undefined> =>
  inTemporaryFolder(async (cwd) => {
    const [program = "", ...args] = launchWords(launch, "serve");
    const { child, ended } = start(program, args, cwd);
    const send = (message: JsonObject): boolean =>
      child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);
    const clientInfo = { name: "mistake-memory init", version: VERSION };
    send({ id: 0, method: "initialize", params: { protocolVersion: "2025-06-18", capabilities: {}, clientInfo } });
    send({ method: "notifications/initialized" });
    send({ id: 1, method: "tools/call", params: { name: "graph_stats", arguments: {} } });

    let result: JsonObject = {};
    for await (const line of createInterface({ input: child.stdout })) {
      const reply = parseObject(line);
      if (reply.id !== 1) continue;
      result = objectOrEmpty(reply.result);
      child.stdin.end();
    }
    const cause = await ended;
    if (result.structuredContent) return undefined;
    return Array.isArray(result.content) ? String(result.content[0]?.text) : cause;
  });

/**
 * Has a hook deny a call by a rule, in a project and a store that are thrown away. Gives the cause if it does not.
 * All clients' hooks start the same way, so the first client's stands for them.
 */
export const tryHook = (launch: LaunchCommand): Promise<string | undefined> =>
  inTemporaryFolder(async (cwd) => {
    mkdirSync(join(cwd, ".git"));
    writeFileSync(join(cwd, "AGENTS.md"), `Never run \`${FORBIDDEN_COMMAND}\`.\n`);
    const flags = ["--store", join(cwd, "trial.db"), "--guard-mode", "block", "--file-rules", "on"];
    const shell = shellOn(process.platform, HOOK_FORMATS[0]);
    const line = hookCommandLine({ ...launch, flags }, HOOK_FORMATS[0]?.name ?? "", shell);
    const { child, ended } =
      shell === "sh" ? start("/bin/sh", ["-c", line], cwd) : start("powershell", ["-NoProfile", "-Command", line], cwd);
    const call = { tool_name: "Bash", tool_input: { command: FORBIDDEN_COMMAND } };
    child.stdin.end(JSON.stringify({ hook_event_name: "PreToolUse", session_id: "trial", cwd, ...call }));
    const [reply, cause] = await Promise.all([text(child.stdout), ended]);
    return reply.includes(FORBIDDEN_COMMAND) ? undefined : cause;
  });

function inTemporaryFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), "mistake-memory-trial-"));
  return work(folder).finally(() => rmSync(folder, { recursive: true, force: true }));
}

/** `ended` gives what the process said was wrong, or else how it ended. */
function start(program: string, args: string[], cwd: string) {
  // The trial needs no model, and would cut its download short. What it caches is of no use afterwards.
  const env = { ...process.env, HF_HUB_OFFLINE: "1", XDG_CACHE_HOME: cwd };
  const child = spawn(program, args, { cwd, env, timeout: TRIAL_TIMEOUT_MS });
  child.stdin.on("error", () => {});
  const exit = new Promise<string>((resolve) => {
    child.on("error", (error) => resolve(errorMessage(error)));
    child.on("close", (code, signal) => resolve(`it gave no answer, and ended with ${signal ?? `status ${code}`}`));
  });
  const ended = Promise.all([text(child.stderr), exit]).then(
    ([printed, how]) =>
      printed
        .replace(/^mistake-memory: /gm, "")
        .trim()
        .slice(-1000) || how,
  );
  return { child, ended };
}
