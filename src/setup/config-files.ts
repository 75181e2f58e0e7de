import { type HookFormat, SERVER_NAME, type ServerFormat, type Shell } from "../clients/client.js";
import { CLIENT_NAMES, CLIENTS, type ClientName } from "../clients/index.js";
import { type Machine, resolvePath } from "../clients/machine.js";
import { MemoryError } from "../runtime/errors.js";
import { readTextOrEmpty } from "../runtime/read-file.js";
import { shellOn } from "./shell.js";

export const CONFIG_SCOPES = ["user", "project"] as const;
export type ConfigScope = (typeof CONFIG_SCOPES)[number];

/** A config file, and which of our entries belong in it. */
export interface ConfigFile {
  file: string;
  /** What our commands are quoted for. */
  shell: Shell;
  server?: ServerFormat;
  hooks?: HookFormat;
}

/** A client's config files in a scope. None, if it has no such scope. */
export function configFilesOf(name: ClientName, scope: ConfigScope, machine: Machine): ConfigFile[] {
  const { configFolder, userFiles, projectFiles, server, hooks } = CLIENTS[name];
  const files = scope === "user" ? userFiles(machine) : projectFiles;
  if (!files) return [];
  const folder = scope === "user" ? configFolder(machine) : ".";
  const at = (file: string) => ({ file: resolvePath(machine, folder, file), shell: shellOn(machine.platform, hooks) });
  if (!files.hooks || files.hooks === files.server) return [{ ...at(files.server), server, hooks }];
  const serverFile = at(files.server);
  if (server.alsoJsonc) serverFile.file = jsonOrJsonc(serverFile.file, machine);
  return [
    { ...serverFile, server },
    { ...at(files.hooks), hooks },
  ];
}

/** The one that has our entry, so that it is still found once the other is made. Otherwise the .jsonc, if it is there. */
function jsonOrJsonc(json: string, machine: Machine): string {
  const present = [`${json}c`, json].filter((file) => machine.exists(file));
  return present.find(namesOurServer) ?? present[0] ?? json;
}

const namesOurServer = (file: string): boolean => readTextOrEmpty(file).includes(`"${SERVER_NAME}"`);

/** The other clients that load a client's hooks file, and have our server in that scope. The file is theirs too. */
export function clientsSharingHooks(name: ClientName, scope: ConfigScope, machine: Machine): ClientName[] {
  const own = configFilesOf(name, scope, machine).find(({ hooks }) => hooks);
  return CLIENT_NAMES.filter((other) => {
    if (other === name || !own || CLIENTS[other].hooks !== own.hooks) return false;
    const files = configFilesOf(other, scope, machine);
    return (
      files.some(({ file }) => file === own.file) && files.some(({ file, server }) => server && namesOurServer(file))
    );
  });
}

export function isInstalled(name: ClientName, machine: Machine): boolean {
  const { configFolder, program } = CLIENTS[name];
  const files = configFilesOf(name, "user", machine);
  const folder = configFolder(machine);
  // `init` makes a client's folder for another client that loads hooks from there.
  const isMadeForAnother =
    files.some(({ file, hooks }) => hooks && file.startsWith(folder) && machine.exists(file)) &&
    clientsSharingHooks(name, "user", machine).length > 0;
  return (
    (machine.exists(folder) && !isMadeForAnother) ||
    files.some(({ file, server }) => server && machine.exists(file)) ||
    (program !== undefined && isOnPath(machine, program))
  );
}

function isOnPath(machine: Machine, program: string): boolean {
  const windows = machine.platform === "win32";
  const folders = (machine.env.PATH ?? "").split(windows ? ";" : ":").filter(Boolean);
  const extensions = windows ? [".exe", ".cmd"] : [""];
  return folders.some((folder) =>
    extensions.some((extension) => machine.exists(resolvePath(machine, folder, program + extension))),
  );
}

/** The clients that `--client` names, by name or alias, each once. */
export function parseClientNames(words: readonly string[], scope: ConfigScope): ClientName[] {
  const names = words.map((word) => {
    const spelling = word.trim().toLowerCase().replace(/[ _]/g, "-");
    const name = CLIENT_NAMES.find((known) => known === spelling || CLIENTS[known].aliases?.includes(spelling));
    if (!name)
      throw new MemoryError("invalid_argument", `"${word}" is not a client. Choose from ${CLIENT_NAMES.join(", ")}.`);
    if (scope === "project" && !CLIENTS[name].projectFiles)
      throw new MemoryError("invalid_argument", `${CLIENTS[name].title} has no project config. Pass --scope user.`);
    return name;
  });
  return [...new Set(names)];
}
