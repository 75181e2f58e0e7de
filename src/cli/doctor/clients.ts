import { HOOK_EVENTS } from "../../clients/hook-events.js";
import { CLIENTS } from "../../setup/clients.js";
import { inspect } from "../../setup/inspect.js";
import type { Machine } from "../../setup/machine.js";
import { CLIENT_NAMES, type ClientName, SCOPES } from "../../setup/names.js";
import { isInstalled, targetsOf } from "../../setup/targets.js";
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
  const configs = SCOPES.flatMap((scope) =>
    targetsOf(name, scope, machine).map((target) => ({ scope, file: target.file, ...inspect(target) })),
  ).filter(({ file }, at, all) => all.findIndex((other) => other.file === file) === at);

  const faults = configs.flatMap(({ scope, file, unreadable, gone }) => [
    ...(unreadable ? [advice(name, `${file} ${unreadable}`, `Mend the file, and run ${init(scope)}.`)] : []),
    ...gone.map((path) => advice(name, `${file} points at ${path}, which is gone`, `Run ${init(scope)} again.`)),
  ]);
  if (faults.length > 0) return faults;

  const used = configs.filter(({ server, hooks }) => server || hooks);
  if (used.length === 0)
    return isInstalled(name, machine) ? [advice(name, "is installed, but not set up", `Run ${init()}.`)] : [];
  const lacks = !used.some(({ server }) => server)
    ? "the server"
    : CLIENTS[name].hooks && !used.some(({ hooks }) => hooks) && "the hooks";
  if (lacks) return [advice(name, `lacks ${lacks}`, `Run ${init(used[0]?.scope)}.`)];
  const adapter = CLIENTS[name].hooks?.adapter;
  const missing = (adapter ? HOOK_EVENTS[adapter] : []).filter(
    ({ event }) => !used.some(({ events }) => events.includes(event)),
  );
  if (missing.length > 0) {
    const events = missing.map(({ event }) => event).join(", ");
    return [advice(name, `has no hook for ${events}`, `Run ${init(used.find(({ hooks }) => hooks)?.scope)} again.`)];
  }
  return [ok(name, `is set up in ${used.map(({ file }) => file).join(" and ")}`)];
}
