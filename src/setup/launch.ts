import { realpathSync } from "node:fs";
import { loadSettings } from "../settings/load.js";
import { configFile, envVarForSetting, flagForSetting, type RawSettings } from "../settings/raw-settings.js";
import { Settings } from "../settings/schema.js";
import { isServerUrl } from "../store/location.js";
import { launcherPath } from "./launcher.js";

/** How a client starts this install, in absolute paths: it may have a bare PATH, any folder and none of our variables. */
export interface LaunchCommand {
  node: string;
  cli: string;
  flags: string[];
  /** The script that finds another Node if `node` is gone. */
  launcher: string | undefined;
}

/** The program and its arguments for one of our commands, such as `serve`. */
export function launchWords({ launcher, node, cli, flags }: LaunchCommand, ...command: string[]): string[] {
  return [...(launcher ? ["/bin/sh", launcher] : []), node, cli, ...command, ...flags];
}

export function thisInstall(): LaunchCommand {
  return { node: process.execPath, cli: realpathSync(process.argv[1] ?? ""), flags: [], launcher: launcherPath() };
}

/** With the given settings as flags, but for secrets and those in config.json, which the server and hooks read themselves. */
export function launchWithSettings(given: Record<string, unknown>): LaunchCommand {
  const settings: Record<string, unknown> = loadSettings(given);
  const flags = Object.keys(Settings.shape)
    .filter((setting) => setting !== "token")
    .filter((setting) => given[setting] || process.env[envVarForSetting(setting)])
    .flatMap((setting) => {
      const value = settings[setting];
      if (typeof value === "boolean") return value ? [flagForSetting(setting)] : [];
      return [flagForSetting(setting), setting === "store" ? withoutPassword(String(value)) : String(value)];
    });
  return { ...thisInstall(), flags };
}

/** Advice for the user on a secret that was left out, since none goes into a client's config or onto a command line. */
export function omittedSecretAdvice({ store, token_file }: Settings, given: RawSettings): string | undefined {
  const named = given.store || process.env[envVarForSetting("store")];
  if (named && store !== withoutPassword(store))
    return `The store's password was left out. Put it in ~/.pgpass, or the whole URL as "store" in ${configFile()} and run init again without it.`;
  if (isServerUrl(store) && process.env[envVarForSetting("token")] && !token_file)
    return `The token was left out, and clients may not see MISTAKE_MEMORY_TOKEN. Put it as "token" in ${configFile()}, or run init again with --token-file.`;
  return undefined;
}

function withoutPassword(store: string): string {
  if (!store.includes("://")) return store;
  return store.replace(/^(\w+:\/\/[^:/]*):[^?]*@/, "$1@").replace(/(?<=[?&])\w*password=[^&]*&?/g, "");
}
