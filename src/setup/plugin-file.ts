import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import type { HookFormat } from "../clients/client.js";
import { parseJson } from "../runtime/json.js";
import type { ConfigDraft } from "./draft.js";
import { type LaunchCommand, launchWords } from "./launch.js";
import { keptCopyFolder } from "./launcher.js";
import { commandLine } from "./shell.js";

// A client with no command hooks gets a file in its plugin folder, which loads our plugin from the install.

const HEADER = "// Written by `mistake-memory init`, which replaces it. `mistake-memory uninstall` removes it.";

/** Whether `init` wrote the file. One of the same name without our header is the user's own. */
export const isOurPlugin = ({ text }: ConfigDraft): boolean => text.includes(HEADER);

export function addPlugin(draft: ConfigDraft, { name, events, plugin = "" }: HookFormat, launch: LaunchCommand): void {
  if (draft.before !== undefined && !isOurPlugin(draft)) {
    draft.notes.push("Your own plugin of this name stays. Remove it if init is to write one.");
    return;
  }
  const words = launchWords(launch, "hook", name);
  const folders = [dirname(launch.cli), ...(launch.launcher ? [join(keptCopyFolder(), "dist")] : [])];
  const text = `${HEADER}
import { existsSync } from "node:fs";

const [program, ...args] = ${JSON.stringify(words)};
// The install, and the copy of it that init keeps if it could be removed along with its Node.
const modules = ${JSON.stringify(folders.map((folder) => pathToFileURL(join(folder, plugin)).href))};

export async function MistakeMemory(input) {
  for (const url of modules) {
    const plugin = await import(url).catch(() => undefined);
    if (plugin) return plugin.createHooks(input, [existsSync(program) ? program : "node", ...args]);
  }
  return {};
}
`;
  if (text === draft.text) return;
  const [change, command] = [draft.text ? "update" : "add", commandLine(words, draft.shell)] as const;
  draft.changes.push(...events.map((event) => ({ change, entry: "hook" as const, name: event, command })));
  draft.text = text;
}

export function removePlugin(draft: ConfigDraft, { events }: HookFormat): void {
  if (!isOurPlugin(draft)) return;
  for (const event of events) draft.changes.push({ change: "remove", entry: "hook", name: event });
  // The whole file is ours, even if its receipt is lost.
  draft.receipt.created = true;
  draft.text = "";
}

/** The words of the hook's command in our plugin file. */
export function pluginCommand({ text }: ConfigDraft): string[] {
  const words = parseJson(/^const \[program, \.\.\.args\] = (.*);$/m.exec(text)?.[1] ?? "");
  return Array.isArray(words) ? words.map(String) : [];
}
