import { CLIENT_NAMES } from "../clients/index.js";
import { type Machine, thisMachine } from "../clients/machine.js";
import { userFolders } from "../settings/machine.js";
import { CONFIG_SCOPES, configFilesOf, parseClientNames } from "./config-files.js";
import type { SetupJob, SetupRequest } from "./configure.js";
import { configureWithConsent, type SetupReport } from "./consent.js";
import { inspectConfig } from "./inspect.js";
import { thisInstall } from "./launch.js";
import { removeLauncher } from "./launcher.js";
import { hasReceipts } from "./receipts.js";
import type { Terminal } from "./terminal.js";

/** Looks at every client, installed or not: its config may have outlived it. The store is not touched. */
export async function runUninstall(request: SetupRequest, terminal: Terminal): Promise<SetupReport> {
  const clients = request.clients.length > 0 ? parseClientNames(request.clients, request.scope) : CLIENT_NAMES;
  const machine = thisMachine();
  const launch = thisInstall();
  const job: SetupJob = { ...request, direction: "uninstall", clients, withServerHooks: [], launch, machine };
  const report = await configureWithConsent(job, terminal);
  if (report.status !== "changed" || isSetUpAnywhere(machine)) return report;
  removeLauncher();
  const { data, cache } = userFolders();
  terminal.say([
    "",
    `Your lessons are kept. To remove everything, run \`npm uninstall -g mistake-memory\`, and delete ${data} and ${cache}.`,
  ]);
  return report;
}

/** Receipts tell of other projects' configs. Those that can be found from here are read too, as a receipt may be lost. */
function isSetUpAnywhere(machine: Machine): boolean {
  const configs = CLIENT_NAMES.flatMap((name) => CONFIG_SCOPES.flatMap((scope) => configFilesOf(name, scope, machine)));
  return hasReceipts() || configs.map(inspectConfig).some(({ hasServer, events }) => hasServer || events.length > 0);
}
