import { readFileSync } from "node:fs";
import { CLIENT_NAMES, CLIENTS, type ClientName } from "../../clients/index.js";
import type { Machine } from "../../clients/machine.js";
import { uniqueBy } from "../../runtime/arrays.js";
import { CONFIG_SCOPES, clientsSharingHooks, configFilesOf, isInstalled } from "../../setup/config-files.js";
import { findHookSwitch } from "../../setup/hook-switch.js";
import { inspectConfig } from "../../setup/inspect.js";
import { advice, type Finding, ok } from "./finding.js";

/** Reads the configs of the clients that are installed, the user's and this project's. */
export function checkClients(machine: Machine): Finding[] {
  const findings = CLIENT_NAMES.flatMap((name) => checkClient(name, machine));
  return findings.length > 0
    ? findings
    : [advice("clients", "none was found", "Run `mistake-memory init --client NAME`.")];
}

function checkClient(name: ClientName, machine: Machine): Finding[] {
  const init = (scope = "user"): string =>
    `\`mistake-memory init --client ${name}${scope === "user" ? "" : ` --scope ${scope}`}\``;
  const inEveryScope = CONFIG_SCOPES.flatMap((scope) => {
    const found = configFilesOf(name, scope, machine).map((config) => ({ scope, ...config, ...inspectConfig(config) }));
    // Hooks that were written for another client do not show that this one was set up.
    const isAnothers =
      !found.some(({ hasServer }) => hasServer) && clientsSharingHooks(name, scope, machine).length > 0;
    return isAnothers ? found.filter(({ events }) => events.length === 0) : found;
  });
  const configs = uniqueBy(inEveryScope, ({ file }) => file);

  const faults = configs.flatMap(({ scope, file, unreadable, missingPaths }) => [
    ...(unreadable ? [advice(name, `${file} ${unreadable}`, `Mend the file, and run ${init(scope)}.`)] : []),
    ...missingPaths.map((path) =>
      advice(name, `${file} points at ${path}, which is gone`, `Run ${init(scope)} again.`),
    ),
  ]);
  if (faults.length > 0) return faults;

  const used = configs.filter(({ hasServer, events }) => hasServer || events.length > 0);
  const { enabledPlugin } = CLIENTS[name];
  const withPlugin =
    enabledPlugin && configs.find(({ file }) => machine.exists(file) && enabledPlugin.test(readFileSync(file, "utf8")));
  const off = (used.length > 0 || withPlugin) && findHookSwitch(name, machine);
  const turnOn = "Turn them on there. Until then nothing is guarded or learned.";
  if (off) return [advice(name, `runs no hooks, because of ${off.setting} in ${off.file}`, turnOn)];
  if (used.length === 0 && withPlugin) return [ok(name, `has the plugin, enabled in ${withPlugin.file}`)];
  if (used.length === 0)
    return isInstalled(name, machine) ? [advice(name, "is installed, but not set up", `Run ${init()}.`)] : [];
  if (!used.some(({ hasServer }) => hasServer))
    return [advice(name, "lacks the server", `Run ${init(used[0]?.scope)}.`)];

  const hooked = used.find(({ events }) => events.length > 0);
  const wanted = CLIENTS[name].hooks?.events ?? [];
  const missing = wanted.filter((event) => !used.some(({ events }) => events.includes(event))).join(", ");
  if (missing && !hooked) return [advice(name, "lacks the hooks", `Run ${init(used[0]?.scope)}.`)];
  if (missing) return [advice(name, `has no hook for ${missing}`, `Run ${init(hooked?.scope)} again.`)];
  const old = used.find(({ hasOldHooks }) => hasOldHooks);
  if (old)
    return [advice(name, "has hooks of an earlier version, which can fail to run", `Run ${init(old.scope)} again.`)];
  return [ok(name, `is set up in ${used.map(({ file }) => file).join(" and ")}`)];
}
