import type { Command } from "commander";
import type { MemoryHandle } from "../memory/handle.js";
import type { MemoryOptions } from "../memory/memory.js";
import { openHandle } from "../memory/open.js";
import { loadSettings } from "../settings/load.js";
import { flagForSetting } from "../settings/raw-settings.js";
import { Settings } from "../settings/schema.js";
import { configureRedaction } from "../text/redact.js";
import { optionValues } from "./options.js";

/** The settings that were given as flags, and no others. */
export function settingsFromFlags(command: Command): MemoryOptions {
  return optionValues(Settings, command);
}

/** The same as words of a command line, which is how a hook takes them. */
export function settingsAsWords(command: Command): string[] {
  return Object.entries(settingsFromFlags(command)).map(([setting, value]) => `${flagForSetting(setting)}=${value}`);
}

/** All settings, from the flags, the environment, config.json and the defaults. */
export function loadCommandSettings(command: Command): Settings {
  const settings = loadSettings({ ...settingsFromFlags(command) });
  configureRedaction(settings);
  return settings;
}

/** Runs work on the memory that the command's flags name, and closes it. */
export async function withMemory<Result>(
  command: Command,
  work: (handle: MemoryHandle) => Promise<Result>,
): Promise<Result> {
  const handle = await openHandle(settingsFromFlags(command));
  try {
    return await work(handle);
  } finally {
    await handle.memory.close();
  }
}

/** Prints a reply as text or, with --json, as JSON. With no `render`, the text has been said already. */
export function print<Reply>(command: Command, reply: Reply, render?: (reply: Reply) => string): void {
  if (command.optsWithGlobals().json) process.stdout.write(`${JSON.stringify(reply, null, 2)}\n`);
  else if (render) process.stdout.write(`${render(reply)}\n`);
}

/** Says what went wrong, and sets the exit code: 2 for a usage error, 1 for any other failure. */
export function fail(message: string, exitCode: 1 | 2): void {
  process.stderr.write(`mistake-memory: ${message}\n`);
  process.exitCode = exitCode;
}
