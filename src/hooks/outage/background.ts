import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { connectToServer, readToken, type ServerSettings } from "../../memory/server-connection.js";
import { deliverQueue, isOutage } from "./deliver.js";
import { hasQueuedCalls, removeUnfinished } from "./queue.js";
import { ageOf, serverFolder, silenceMarker, touch } from "./server-folder.js";

// A long queue is sent by a process of its own, so that no agent waits for it. That process ends when the queue is
// empty or the server is down, and a later hook starts another.

const HEARTBEAT_MS = 1000;
const SETTINGS_VARIABLE = "MISTAKE_MEMORY_SENDER";
/** A server that takes longer than a hook would wait is still down. */
const PROBE_TIMEOUT_MS = 1000;

/** It holds the sender's process id. It only spares a second process, which would do no harm. */
const senderFile = (folder: string): string => join(folder, "sender");

export function isSenderRunning(folder: string): boolean {
  try {
    const file = senderFile(folder);
    return ageOf(file) < 3 * HEARTBEAT_MS && process.kill(Number(readFileSync(file, "utf8")), 0);
  } catch {
    return false;
  }
}

export async function startSender(settings: ServerSettings, folder: string): Promise<void> {
  if (isSenderRunning(folder)) return;
  const { spawn } = await import("node:child_process");
  // Not as arguments, which other users can read. The token is read here, so that it is the one that names the folder.
  const given: ServerSettings = { store: settings.store, tenant: settings.tenant, token: readToken(settings) };
  const child = spawn(process.execPath, [fileURLToPath(new URL("./sender.cjs", import.meta.url))], {
    env: { ...process.env, [SETTINGS_VARIABLE]: JSON.stringify(given) },
    ...{ cwd: folder, detached: true, stdio: "ignore", windowsHide: true },
  });
  child.on("error", () => {}).unref();
  if (child.pid) touch(senderFile(folder), String(child.pid));
}

/** What that process does. */
export async function runSender(): Promise<void> {
  const settings: ServerSettings = JSON.parse(process.env[SETTINGS_VARIABLE] ?? "");
  const folder = serverFolder(settings);
  const server = connectToServer(settings, () => {});
  // Looked at once more at the end, for what a hook added while it took this process to be at work.
  do {
    const heartbeat = setInterval(() => touch(senderFile(folder), String(process.pid)), HEARTBEAT_MS);
    try {
      if (Number.isFinite(ageOf(silenceMarker(folder)))) {
        touch(silenceMarker(folder));
        await server.post("hook", { mute: true }, AbortSignal.timeout(PROBE_TIMEOUT_MS)).catch((error: unknown) => {
          if (isOutage(error)) throw error;
        });
        rmSync(silenceMarker(folder), { force: true });
      }
      removeUnfinished(folder);
      await deliverQueue(server, folder);
    } finally {
      clearInterval(heartbeat);
      rmSync(senderFile(folder), { force: true });
    }
  } while (hasQueuedCalls(folder));
}
