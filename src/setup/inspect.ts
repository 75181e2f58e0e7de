import { existsSync } from "node:fs";
import { dirname, isAbsolute } from "node:path";
import * as z from "zod";
import { readText } from "./files.js";
import { Refusal } from "./formats/config-text.js";
import { ourHooks } from "./hook-entries.js";
import { thisInstall } from "./launch.js";
import { readReceipt } from "./receipts.js";
import { syntaxOf } from "./server-syntaxes.js";
import { quote, wordsOf } from "./shell.js";
import type { Target } from "./targets.js";

/** What a config has of ours. */
interface Inspection {
  server: boolean;
  hooks: boolean;
  /** The events that our hooks are registered for. */
  events: string[];
  /** Paths that our entries need, and that are not there. */
  gone: string[];
  /** Why it cannot be read. */
  unreadable?: string;
}

const Started = z.object({ command: z.string(), args: z.array(z.string()).catch([]) });

export function inspect({ file, server, hooks }: Target): Inspection {
  try {
    const text = readText(file)?.replace(/^\ufeff/, "") ?? "";
    const draft = { text, receipt: readReceipt(file), changes: [], notes: [] };
    const entry = server && syntaxOf(file).read(draft, server.key);
    const started = Started.safeParse(entry).data;
    const shell = process.platform === "win32" && hooks ? hooks.windowsShell : "sh";
    const lines = hooks ? ourHooks(draft, hooks, quote(thisInstall().cli, shell)) : [];
    const commands = [
      ...(started ? [[started.command, ...started.args]] : []),
      ...lines.map(({ command }) => wordsOf(command.value, shell)),
    ];
    // A path may hold a variable, which the client or its shell fills in.
    const gone = commands
      .flatMap(pathsIn)
      .filter((path) => isAbsolute(path) && !/[$%]/.test(path) && !existsSync(path));
    return {
      server: entry !== undefined,
      hooks: lines.length > 0,
      events: lines.map(({ event }) => event),
      gone: [...new Set(gone)],
    };
  } catch (error) {
    if (error instanceof Refusal)
      return { server: false, hooks: false, events: [], gone: [], unreadable: error.message };
    throw error;
  }
}

/** The program, its script, and the folder of its store: the store itself is made at the first start. */
function pathsIn(words: string[]): string[] {
  return words.flatMap((word, at) => {
    if (words[at - 1] === "--store") return [dirname(word)];
    return at === 0 || /\.[cm]?js$/.test(word) ? [word] : [];
  });
}
