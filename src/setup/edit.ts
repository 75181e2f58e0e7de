import type { ConfigFile } from "./config-files.js";
import { type ConfigDraft, openDraft } from "./draft.js";
import { missingFolders, requireWritable } from "./files.js";
import { lineEndingOf } from "./formats/config-text.js";
import { parseRoot } from "./formats/json-tree.js";
import { addHooks, removeHooks } from "./hook-entries.js";
import type { LaunchCommand } from "./launch.js";
import { addPlugin, removePlugin } from "./plugin-file.js";
import { addServer, isToml, removeServer } from "./server-entry.js";
import { unwrapServers, wrapServers } from "./wrapped-servers.js";

export type Direction = "init" | "uninstall";

export interface ConfigEdit extends ConfigDraft {
  /** What the file is to hold. None, if there is to be no file. */
  after: string | undefined;
}

/** Works out the edit of one config, and writes nothing. With `hooksViaServer`, the hooks that can call the server do. */
export function planEdit(
  { direction, launch, wrap = false }: { direction: Direction; launch: LaunchCommand; wrap?: boolean },
  config: ConfigFile,
  hooksViaServer: boolean,
): ConfigEdit {
  const draft = openDraft(config);
  const { file, server, hooks, before, receipt, changes } = draft;
  if (direction === "init" && before === undefined)
    Object.assign(receipt, { created: true, folders: missingFolders(file) });
  if (hooks?.plugin) {
    if (direction === "init") addPlugin(draft, hooks, launch);
    else removePlugin(draft, hooks);
  } else if (direction === "init") {
    if (!isToml(file) && !parseRoot(draft.text)) {
      receipt.blank = draft.text;
      draft.text = withEmptyObject(draft.text);
    }
    if (server) addServer(draft, server, launch);
    if (server?.isWrappable) wrapServers(draft, server.key, launch, wrap);
    if (hooks) addHooks(draft, hooks, launch, hooksViaServer);
  } else {
    if (hooks) removeHooks(draft, hooks, launch);
    if (server?.isWrappable) unwrapServers(draft, server.key);
    if (server) removeServer(draft, server);
    const { blank } = receipt;
    if (blank !== undefined && changes.length > 0 && draft.text.trim() === withEmptyObject(blank).trim())
      draft.text = blank;
  }

  const leavesNoFile = draft.text === "" && (before === undefined || (receipt.created && changes.length > 0));
  const after = leavesNoFile ? undefined : draft.bom + draft.text;
  if (after !== before) requireWritable(file);
  return { ...draft, after };
}

/** Adds `{}` to a JSON file that is empty, or has only comments. */
function withEmptyObject(blank: string): string {
  const eol = lineEndingOf(blank);
  return `${blank}${blank === "" || blank.endsWith("\n") ? "" : eol}{}${eol}`;
}
