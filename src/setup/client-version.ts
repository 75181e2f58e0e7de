import { exec } from "node:child_process";
import { promisify } from "node:util";
import { CLIENTS, type ClientName } from "../clients/index.js";

const VERSION_TIMEOUT_MS = 10_000;

/**
 * Whether a client is new enough for hooks that call the server. One that is not on the PATH counts as too old, since
 * an old client may refuse a whole config for one hook of a type that it does not know.
 */
export async function hasServerHooks(name: ClientName): Promise<boolean> {
  const { program, hooks } = CLIENTS[name];
  if (!program || !hooks?.viaServer) return false;
  // Through a shell, since on Windows the program is a .cmd file.
  const running = promisify(exec)(`${program} --version`, { timeout: VERSION_TIMEOUT_MS });
  running.child.stdin?.end();
  const version = /\d+\.\d+\.\d+/.exec((await running.catch(() => undefined))?.stdout ?? "")?.[0];
  return version !== undefined && version.localeCompare(hooks.viaServer.minVersion, "en", { numeric: true }) >= 0;
}
