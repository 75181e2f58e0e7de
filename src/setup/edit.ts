import type { Draft } from "./draft.js";
import { missingFolders, readText, requireWritable } from "./files.js";
import { lineEndOf } from "./formats/config-text.js";
import { rootOf } from "./formats/json-tree.js";
import { addHooks, removeHooks } from "./hook-entries.js";
import type { Launch } from "./launch.js";
import { readReceipt } from "./receipts.js";
import { addServer, removeServer } from "./server-entry.js";
import { JSON_SYNTAX, syntaxOf } from "./server-syntaxes.js";
import type { Shell } from "./shell.js";
import type { Target } from "./targets.js";

export type Direction = "init" | "uninstall";

/** A file's text before and after; none where there is no file. */
export interface Edit extends Omit<Draft, "text"> {
  file: string;
  before?: string;
  after?: string;
}

const BOM = "\ufeff";

/** Works out the edit of one config, and writes nothing. */
export function editOf(direction: Direction, target: Target, launch: Launch, shell: Shell): Edit {
  const { file } = target;
  const before = readText(file);
  const bom = before?.startsWith(BOM) ? BOM : "";
  const draft: Draft = { text: before?.slice(bom.length) ?? "", receipt: readReceipt(file), changes: [], notes: [] };
  if (direction === "init" && before === undefined)
    Object.assign(draft.receipt, { created: true, folders: missingFolders(file) });
  (direction === "init" ? addEntries : removeEntries)(draft, target, launch, shell);

  const { text, ...rest } = draft;
  const gone = text === "" && (before === undefined || (draft.receipt.created && draft.changes.length > 0));
  const after = gone ? undefined : bom + text;
  if (after !== before) requireWritable(file);
  return { file, before, after, ...rest };
}

function addEntries(draft: Draft, { file, server, hooks }: Target, launch: Launch, shell: Shell): void {
  if (syntaxOf(file) === JSON_SYNTAX && !rootOf(draft.text)) {
    draft.receipt.blank = draft.text;
    draft.text = withRoot(draft.text);
  }
  if (server) addServer(draft, syntaxOf(file), server, launch, shell);
  if (hooks) addHooks(draft, hooks, launch, shell);
}

function removeEntries(draft: Draft, { file, server, hooks }: Target, launch: Launch, shell: Shell): void {
  if (hooks) removeHooks(draft, hooks, launch, shell);
  if (server) removeServer(draft, syntaxOf(file), server);
  const { blank } = draft.receipt;
  if (blank !== undefined && draft.changes.length > 0 && draft.text.trim() === withRoot(blank).trim())
    draft.text = blank;
}

function withRoot(blank: string): string {
  const eol = lineEndOf(blank);
  return `${blank}${blank === "" || blank.endsWith("\n") ? "" : eol}{}${eol}`;
}
