import { CLIENT_NAMES } from "../clients/index.js";
import { thisMachine } from "../clients/machine.js";
import { parseClientNames } from "./config-files.js";
import type { SetupJob, SetupRequest } from "./configure.js";
import { configureWithConsent, type SetupReport } from "./consent.js";
import { thisInstall } from "./launch.js";
import type { Terminal } from "./terminal.js";

/** Looks at every client, installed or not: its config may have outlived it. The store is not touched. */
export function runUninstall(request: SetupRequest, terminal: Terminal): Promise<SetupReport> {
  const clients = request.clients.length > 0 ? parseClientNames(request.clients, request.scope) : CLIENT_NAMES;
  const job: SetupJob = { ...request, direction: "uninstall", clients, launch: thisInstall(), machine: thisMachine() };
  return configureWithConsent(job, terminal);
}
