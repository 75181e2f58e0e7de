import type { Change, Command, ParsedCall } from "./parsed-call.js";
import { installedBy, onlyLooks, setsUpShell } from "./programs.js";

// Worked out only when asked for, since the hook before a call seldom needs them.

/** What a call changes or, with `before`, what it changes before it gets to that command. */
export function changesOf(call: ParsedCall, before?: Command): Change[] {
  const commands = before ? call.commands.slice(0, call.commands.indexOf(before)) : call.commands;
  return [...call.ownChanges, ...commands.flatMap((command) => changeBy(command, call) ?? [])];
}

const known = new WeakMap<Command, Change | undefined>();

export function changeBy(command: Command, call: ParsedCall): Change | undefined {
  if (!known.has(command)) known.set(command, findChange(command, call));
  return known.get(command);
}

function findChange(command: Command, call: ParsedCall): Change | undefined {
  const packages = setsUpShell(command) ? [] : installedBy(command);
  if (packages) return { installs: true, names: packages };
  const writes = call.writes.filter((write) => write.command === command);
  if (onlyLooks(command) && writes.length === 0) return undefined;
  return { installs: false, names: writes.flatMap(({ path, deletes }) => (deletes ? [] : [path])) };
}
