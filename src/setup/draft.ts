import type { ConfigFile } from "./config-files.js";
import { readTextIfExists } from "./files.js";
import { type Receipt, readReceipt } from "./receipts.js";

/** One of our entries that changes. It is all that is shown, since the rest of a config may hold secrets. */
export interface EntryChange {
  change: "add" | "update" | "remove";
  entry: "server" | "hook";
  /** The server's name, or the hook's event. */
  name: string;
  /** None for a hook that calls the running server. */
  command?: string;
}

/** A config file as it is being edited, in memory. */
export interface ConfigDraft extends ConfigFile {
  /** The file as it was read, if there is one. */
  before: string | undefined;
  /** Its byte order mark or "", which is kept out of `text`. */
  bom: string;
  text: string;
  receipt: Receipt;
  changes: EntryChange[];
  notes: string[];
}

export function openDraft(config: ConfigFile): ConfigDraft {
  const before = readTextIfExists(config.file);
  const bom = before?.startsWith("\ufeff") ? "\ufeff" : "";
  const text = before?.slice(bom.length) ?? "";
  return { ...config, before, bom, text, receipt: readReceipt(config.file), changes: [], notes: [] };
}
