import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { readToken, type ServerSettings } from "../../memory/server-connection.js";
import { ignoringErrors } from "../../runtime/ignoring-errors.js";
import { isServerUrl } from "../../store/location.js";
import { ageOf, touch } from "./outage-folder.js";

// A long queue is sent by a process of its own, so that no agent waits for it. That process ends when the queue is
// empty or it cannot be delivered, and a later hook starts another.

export const HEARTBEAT_MS = 1000;
export const SETTINGS_VARIABLE = "MISTAKE_MEMORY_SENDER";

/** It holds the sender's process id. It only spares a second process, which would do no harm. */
export const senderFile = (folder: string): string => join(folder, "sender");

export function isSenderRunning(folder: string): boolean {
  const file = senderFile(folder);
  const isAlive = (): boolean => ageOf(file) < 3 * HEARTBEAT_MS && process.kill(Number(readFileSync(file, "utf8")), 0);
  return ignoringErrors(isAlive) ?? false;
}

export async function startSender(settings: ServerSettings, folder: string): Promise<void> {
  if (isSenderRunning(folder)) return;
  const { spawn } = await import("node:child_process");
  // Not as arguments, which other users can read. The token is read here, so that it is the one that names the folder.
  const given = isServerUrl(settings.store)
    ? { store: settings.store, tenant: settings.tenant, token: readToken(settings) }
    : settings;
  // The library's code lies in dist/chunks/, and the commands' in dist/ itself.
  const script = import.meta.url.replace(/(?:chunks\/)?[^/]+$/, "sender.cjs");
  const child = spawn(process.execPath, [fileURLToPath(script)], {
    env: { ...process.env, [SETTINGS_VARIABLE]: JSON.stringify(given) },
    cwd: folder,
    detached: true,
    stdio: "ignore",
    windowsHide: true,
  });
  child.on("error", () => {}).unref();
  if (child.pid) touch(senderFile(folder), String(child.pid));
}
