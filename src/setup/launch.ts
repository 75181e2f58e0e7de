import { realpathSync } from "node:fs";
import { flagOf, variableOf } from "../settings/gather.js";
import { loadSettings } from "../settings/load.js";
import { Settings } from "../settings/schema.js";

/** How a client starts this install. Clients may have a bare PATH, any working folder and none of our variables. */
export interface Launch {
  node: string;
  cli: string;
  flags: string[];
}

export function thisInstall(): Launch {
  return { node: process.execPath, cli: realpathSync(process.argv[1] ?? ""), flags: [] };
}

/** Settings from config.json are left out: the server and the hooks read that file themselves. */
export function thisLaunch(given: Record<string, unknown>): Launch {
  const settings: Record<string, unknown> = loadSettings(given);
  const flags = Object.keys(Settings.shape)
    .filter((setting) => setting !== "token")
    .filter((setting) => given[setting] || process.env[variableOf(setting)])
    .flatMap((setting) => {
      const value = settings[setting];
      if (typeof value === "boolean") return value ? [flagOf(setting)] : [];
      return [flagOf(setting), String(value)];
    });
  return { ...thisInstall(), flags };
}
