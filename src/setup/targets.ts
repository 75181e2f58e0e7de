import { MemoryError } from "../runtime/errors.js";
import { CLIENTS, type HookFormat, type ServerFormat } from "./clients.js";
import type { Machine } from "./machine.js";
import { isOnPath, pathOn } from "./machine.js";
import { CLIENT_NAMES, type ClientName, type Scope } from "./names.js";

/** A config file, and which of our entries belong in it. */
export interface Target {
  file: string;
  server?: ServerFormat;
  hooks?: HookFormat;
}

/** None, if the client has no config in that scope. */
export function targetsOf(name: ClientName, scope: Scope, machine: Machine): Target[] {
  const { folder, user, project, server, hooks } = CLIENTS[name];
  const files = scope === "user" ? user(machine) : project;
  if (!files) return [];
  const locate = (file: string): string => pathOn(machine, scope === "user" ? folder(machine) : ".", file);
  if (!files.hooks || files.hooks === files.server) return [{ file: locate(files.server), server, hooks }];
  return [
    { file: locate(files.server), server },
    { file: locate(files.hooks), hooks },
  ];
}

export function isInstalled(name: ClientName, machine: Machine): boolean {
  const { folder, program } = CLIENTS[name];
  return (
    machine.exists(folder(machine)) ||
    targetsOf(name, "user", machine).some(({ file }) => machine.exists(file)) ||
    (program !== undefined && isOnPath(machine, program))
  );
}

export function clientsNamed(words: readonly string[], scope: Scope): ClientName[] {
  const names = words.map((word) => {
    const spelling = word.trim().toLowerCase().replace(/[ _]/g, "-");
    const name = CLIENT_NAMES.find((known) => known === spelling || CLIENTS[known].aliases.includes(spelling));
    if (!name)
      throw new MemoryError("invalid_argument", `"${word}" is not a client. Choose from ${CLIENT_NAMES.join(", ")}.`);
    if (scope === "project" && !CLIENTS[name].project)
      throw new MemoryError("invalid_argument", `${CLIENTS[name].title} has no project config. Pass --scope user.`);
    return name;
  });
  return [...new Set(names)];
}
