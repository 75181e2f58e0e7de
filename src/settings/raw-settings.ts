import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { errorCode, errorMessage, MemoryError } from "../runtime/errors.js";
import { isJsonObject } from "../runtime/json.js";
import { expandHome, userFolders } from "./machine.js";
import { isModelFolder } from "./model-name.js";

export type RawSettings = Record<string, unknown>;

const ENV_PREFIX = "MISTAKE_MEMORY_";

const PATH_SETTINGS = ["store", "model_dir", "token_file"];
const isPath = (setting: string, value: string): boolean =>
  setting === "model" ? isModelFolder(value) : PATH_SETTINGS.includes(setting);

export const configFile = (): string => join(userFolders().config, "config.json");
export const envVarForSetting = (setting: string): string => ENV_PREFIX + setting.toUpperCase();
export const flagForSetting = (setting: string): string => `--${setting.replaceAll("_", "-")}`;

/** Defaults that the hook before a call needs. They are here and not in schema.ts, so that it need not load zod. */
export const GUARD_DEFAULTS = {
  tenant: "default",
  guard_mode: "block",
  guard_warn: 0.8,
  guard_block: 0.9,
  file_rules: "on",
} as const;

/** Merges config.json, the environment and `given`, the later winning, with no validation. `origins` says which won. */
export function readRawSettings(
  given: RawSettings,
  isSetting: (name: string) => boolean,
): { values: RawSettings; origins: Map<string, string> } {
  const folders = userFolders();
  const file = configFile();
  const variables = Object.keys(process.env).filter((name) => name.startsWith(ENV_PREFIX));
  const environment = variables
    .map((name) => [name.slice(ENV_PREFIX.length).toLowerCase(), process.env[name]] as const)
    .filter(([name]) => isSetting(name));
  const layers = [
    { entries: Object.entries(readConfig(file)), base: folders.config, origin: (): string => `in ${file}` },
    { entries: environment, base: ".", origin: envVarForSetting },
    { entries: Object.entries(given), base: ".", origin: flagForSetting },
  ];

  const values: RawSettings = { store: join(folders.data, "memory.db"), model_dir: join(folders.cache, "models") };
  const origins = new Map<string, string>();
  for (const { entries, base, origin } of layers) {
    for (const [key, value] of entries) {
      if (value === undefined || value === null || value === "") continue;
      const setting = key.replace(/[A-Z-]/g, (mark) => `_${mark.replace("-", "").toLowerCase()}`);
      values[setting] = typeof value === "string" && isPath(setting, value) ? resolvePath(value, base) : value;
      // token and token_file are two forms of one setting, so a token also replaces the token_file of an earlier layer.
      if (setting === "token" && origins.get("token_file") !== origin("token_file")) delete values.token_file;
      origins.set(setting, origin(setting));
    }
  }
  return { values, origins };
}

/** Makes a path absolute, and leaves a URL alone. No shell expands `~` in a client's config, so it is done here. */
function resolvePath(path: string, base: string): string {
  if (path === ":memory:" || /^[a-z][a-z+]+:\/\//i.test(path)) return path;
  return resolve(base, expandHome(path));
}

function readConfig(file: string): RawSettings {
  try {
    const config: unknown = JSON.parse(readFileSync(file, "utf8").replace(/^\ufeff/, ""));
    if (!isJsonObject(config)) throw new Error("it must hold one JSON object");
    return config;
  } catch (cause) {
    if (["ENOENT", "ENOTDIR"].includes(errorCode(cause))) return {};
    const message = `${file} cannot be read: ${errorMessage(cause)}. Mend it or remove it.`;
    throw new MemoryError("invalid_setting", message, { cause });
  }
}
