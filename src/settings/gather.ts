import { readFileSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { codeOf, MemoryError, messageOf } from "../runtime/errors.js";
import { userFolders } from "./machine.js";

export type Values = Record<string, unknown>;

const PREFIX = "MISTAKE_MEMORY_";

const PLACES = ["store", "model_dir", "token_file"];

export const variableOf = (setting: string): string => PREFIX + setting.toUpperCase();
export const flagOf = (setting: string): string => `--${setting.replaceAll("_", "-")}`;

/** The settings that a hook needs before a call. They stand here, apart from the schema, so that it need not load that. */
export const GUARD_DEFAULTS = {
  tenant: "default",
  guard_mode: "block",
  guard_warn: 0.8,
  guard_block: 0.9,
  file_rules: "on",
} as const;

/** The values that are set anywhere, unchecked, each with the place that it comes from. Later layers win. */
export function gatherSettings(
  given: Values,
  isSetting: (name: string) => boolean,
): { values: Values; origins: Map<string, string> } {
  const folders = userFolders();
  const file = join(folders.config, "config.json");
  const variables = Object.keys(process.env).filter((name) => name.startsWith(PREFIX));
  const environment = variables
    .map((name) => [name.slice(PREFIX.length).toLowerCase(), process.env[name]] as const)
    .filter(([name]) => isSetting(name));
  const layers = [
    { entries: Object.entries(readConfig(file)), base: folders.config, origin: (): string => `in ${file}` },
    { entries: environment, base: ".", origin: variableOf },
    { entries: Object.entries(given), base: ".", origin: flagOf },
  ];

  const values: Values = { store: join(folders.data, "memory.db"), model_dir: join(folders.cache, "models") };
  const origins = new Map<string, string>();
  for (const { entries, base, origin } of layers) {
    for (const [key, value] of entries) {
      if (value === undefined || value === null || value === "") continue;
      const setting = key.replace(/[A-Z-]/g, (mark) => `_${mark.replace("-", "").toLowerCase()}`);
      values[setting] = PLACES.includes(setting) && typeof value === "string" ? locate(value, base) : value;
      // They are one setting in two forms, so the later layer wins here too.
      if (setting === "token" && origins.get("token_file") !== origin("token_file")) delete values.token_file;
      origins.set(setting, origin(setting));
    }
  }
  return { values, origins };
}

/** No shell expands `~` in a client's config, so it is done here. */
function locate(place: string, base: string): string {
  if (place === ":memory:" || /^[a-z][a-z+]+:\/\//i.test(place)) return place;
  return resolve(
    base,
    place.replace(/^~(?=$|[/\\])/, () => homedir()),
  );
}

function readConfig(file: string): Values {
  try {
    const config: unknown = JSON.parse(readFileSync(file, "utf8").replace(/^\ufeff/, ""));
    if (typeof config !== "object" || config === null || Array.isArray(config))
      throw new Error("it must hold one JSON object");
    return config as Values;
  } catch (cause) {
    if (["ENOENT", "ENOTDIR"].includes(codeOf(cause))) return {};
    throw new MemoryError("invalid_setting", `${file} cannot be read: ${messageOf(cause)}. Mend it or remove it.`, {
      cause,
    });
  }
}
