import { existsSync } from "node:fs";
import { dirname, isAbsolute } from "node:path";
import * as z from "zod";
import type { ConfigFile } from "./config-files.js";
import { openDraft } from "./draft.js";
import { ConfigError } from "./formats/config-text.js";
import { findOurHooks } from "./hook-entries.js";
import { isOldHookLine } from "./hook-line.js";
import { thisInstall } from "./launch.js";
import { isOurPlugin, pluginCommand } from "./plugin-file.js";
import { readServer } from "./server-entry.js";
import { splitCommandLine } from "./shell.js";

/** Which of our entries a config has. */
interface Inspection {
  hasServer: boolean;
  /** The events that our hooks are registered for. */
  events: string[];
  /** Some are as an earlier version wrote them: they can fail to run, and then may block the agent. */
  hasOldHooks: boolean;
  /** Paths that our entries need, and that are not there. */
  missingPaths: string[];
  /** Why it cannot be read. */
  unreadable?: string;
}

const ServerCommand = z.object({ command: z.string(), args: z.array(z.string()).catch([]) });

export function inspectConfig(config: ConfigFile): Inspection {
  const { server, hooks, shell } = config;
  try {
    const draft = openDraft(config);
    const entry = server && readServer(draft, server);
    const serve = ServerCommand.safeParse(entry).data;
    const hookEntries = hooks && !hooks.plugin ? findOurHooks(draft, hooks, thisInstall()) : [];
    const commands = hookEntries.map(({ command }) => splitCommandLine(command ?? "", shell));
    const hasPlugin = hooks?.plugin && isOurPlugin(draft);
    if (hasPlugin) commands.push(pluginCommand(draft));
    if (serve) commands.unshift([serve.command, ...serve.args]);
    // A path may hold a variable, which the client or its shell fills in.
    const isMissing = (path: string): boolean => isAbsolute(path) && !/[$%]/.test(path) && !existsSync(path);
    const missingPaths = [...new Set(commands.flatMap(pathsIn).filter(isMissing))];
    const events = hasPlugin ? hooks.events : hookEntries.map(({ event }) => event);
    const hasOldHooks = hookEntries.some(({ command }) => command !== undefined && isOldHookLine(command, shell));
    return { hasServer: entry !== undefined, events, hasOldHooks, missingPaths };
  } catch (error) {
    if (error instanceof ConfigError)
      return { hasServer: false, events: [], hasOldHooks: false, missingPaths: [], unreadable: error.message };
    throw error;
  }
}

/** The launcher, Node, our script, and the folder of its store: the store itself is made at the first start. */
function pathsIn(words: string[]): string[] {
  return words.flatMap((word, at) => {
    if (words[at - 1] === "--store") return [dirname(word)];
    return at === 0 || /\.(?:[cm]?js|sh)$/.test(word) || words[at + 1]?.endsWith("cli.js") ? [word] : [];
  });
}
