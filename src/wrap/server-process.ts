import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable, Writable } from "node:stream";
import crossSpawn from "cross-spawn";
import { errorCode, errorMessage, MemoryError } from "../runtime/errors.js";

const IS_WINDOWS = process.platform === "win32";
const FORWARDED_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGUSR2"] as const;

/**
 * Waits until its input closes, and then ends a process group. The input closes even if we are killed with SIGKILL,
 * which no handler of ours would see. On Windows, Node's own job object does this.
 */
const WATCHDOG_SCRIPT = 'read line; kill -s TERM -- "-$0" && /bin/sleep 1; kill -s KILL -- "-$0"';

export interface ServerProcess {
  stdin: Writable;
  stdout: Readable;
  exited: Promise<{ code: number | null; signal: NodeJS.Signals | null }>;
  /** Ends the server and all that it has started. */
  stop(): void;
}

/** Starts a server with our environment and our stderr, and passes our signals on to it. */
export async function startServerProcess(program: string, args: string[]): Promise<ServerProcess> {
  // In a process group of its own, since a launcher such as npx or uvx starts the real server as its child.
  const child = crossSpawn(program, args, {
    stdio: ["pipe", "pipe", "inherit"],
    detached: !IS_WINDOWS,
    windowsHide: true,
  });
  const watchdog =
    IS_WINDOWS || child.pid === undefined
      ? undefined
      : spawn("/bin/sh", ["-c", WATCHDOG_SCRIPT, String(child.pid)], {
          stdio: ["pipe", "ignore", "ignore"],
          detached: true,
        }).on("error", () => {});
  for (const signal of FORWARDED_SIGNALS) process.on(signal, () => child.kill(signal));

  await once(child, "spawn").catch((cause: unknown) => {
    const reason = errorCode(cause) === "ENOENT" ? "there is no such program" : errorMessage(cause);
    const message = `"${program}" cannot be started: ${reason}. Check the command after --, or give its absolute path.`;
    throw new MemoryError("not_found", message, { cause });
  });
  return {
    stdin: child.stdin,
    stdout: child.stdout,
    exited: new Promise((resolve) => child.on("exit", (code, signal) => resolve({ code, signal }))),
    stop: () => void (watchdog?.pid ? watchdog.stdin.end() : child.kill()),
  };
}
