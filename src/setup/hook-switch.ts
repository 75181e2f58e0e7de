import { parse as parseToml } from "smol-toml";
import { CLIENTS, type ClientName } from "../clients/index.js";
import { type Machine, resolvePath } from "../clients/machine.js";
import { type JsonObject, objectOrEmpty } from "../clients/transcript.js";
import { ignoringErrors } from "../runtime/ignoring-errors.js";
import { readTextOrEmpty } from "../runtime/read-file.js";
import { nodeValue, parseRoot } from "./formats/json-tree.js";
import { isToml } from "./server-entry.js";

/** The setting of a client's own that turns our hooks off in this project, and the file that has it. */
export function findHookSwitch(name: ClientName, machine: Machine): { setting: string; file: string } | undefined {
  const { hookSwitch, configFolder } = CLIENTS[name];
  if (!hookSwitch) return undefined;
  for (const path of hookSwitch.files(configFolder(machine))) {
    const file = resolvePath(machine, path);
    const isOff = hookSwitch.isOff(readSettings(file));
    if (isOff !== undefined) return isOff ? { setting: hookSwitch.setting, file } : undefined;
  }
  return undefined;
}

/** A file that is missing or cannot be read sets nothing. */
function readSettings(file: string): JsonObject {
  const text = readTextOrEmpty(file).replace(/^\ufeff/, "");
  return objectOrEmpty(ignoringErrors(() => (isToml(file) ? parseToml(text) : nodeValue(parseRoot(text)))));
}
