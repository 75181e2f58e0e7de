import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import * as z from "zod";
import { writeFileAtomically } from "../runtime/atomic-write.js";
import { parseJson } from "../runtime/json.js";
import { readTextOrEmpty } from "../runtime/read-file.js";
import { userFolders } from "../settings/machine.js";

/** What init did to a config, for uninstall to undo. It has its own file, as clients refuse keys that they do not know. */
const Receipt = z.object({
  /** Whether init made the file. */
  created: z.boolean().default(false),
  /** The folders that it made for it, innermost first. */
  folders: z.array(z.string()).default(() => []),
  /** The text of a JSON file that had no object yet. */
  blank: z.string().optional(),
  /** The JSON containers that were empty or missing before init. */
  vacancies: z.record(z.string(), z.string().nullable()).default(() => ({})),
  /** That init added the server entry, or the source of each field that it changed in one that was there. */
  server: z.union([z.literal("added"), z.record(z.string(), z.string())]).optional(),
  /** If init gave a hooks file its `version`: how many events the file had then. */
  events_unversioned: z.number().optional(),
  /** The other servers that it wrapped, by name. */
  wrapped: z.record(z.string(), z.object({ hadArgs: z.boolean() })).default(() => ({})),
  /** The hook commands that it wrote. */
  hooks: z.array(z.string()).default(() => []),
});
export type Receipt = z.output<typeof Receipt>;

const uniqueNameFor = (file: string): string =>
  `${createHash("sha256").update(file).digest("hex").slice(0, 8)}-${basename(file)}`;
const setupFolder = (kind: "receipts" | "backups"): string => join(userFolders().data, "setup", kind);
const receiptFile = (file: string): string => join(setupFolder("receipts"), `${uniqueNameFor(file)}.receipt`);

/** A receipt that is lost or damaged counts as empty: our entries are still removed, but not their containers. */
export function readReceipt(file: string): Receipt {
  return Receipt.safeParse(parseJson(readTextOrEmpty(receiptFile(file)))).data ?? Receipt.parse({});
}

export function writeReceipt(file: string, receipt: Receipt): void {
  mkdirSync(setupFolder("receipts"), { recursive: true, mode: 0o700 });
  writeFileAtomically(receiptFile(file), `${JSON.stringify({ file, ...receipt }, null, 2)}\n`);
}

export const hasReceipts = (): boolean =>
  existsSync(setupFolder("receipts")) && readdirSync(setupFolder("receipts")).length > 0;

export function deleteReceipt(file: string): void {
  rmSync(receiptFile(file), { force: true });
}

/** A copy beside the config could be committed with its secrets, so it goes to the user's data folder. */
export function backUp(file: string, text: string): string {
  mkdirSync(setupFolder("backups"), { recursive: true, mode: 0o700 });
  const time = new Date().toISOString().replace(/[-:.]/g, "");
  const backup = join(setupFolder("backups"), `${uniqueNameFor(file)}.${time}.bak`);
  writeFileSync(backup, text, { mode: 0o600, flag: "wx", flush: true });
  return backup;
}
