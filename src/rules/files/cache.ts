import { existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { writeFileAtomically } from "../../runtime/atomic-write.js";
import { ignoringErrors } from "../../runtime/ignoring-errors.js";
import { parseJson } from "../../runtime/json.js";
import { readTextOrEmpty } from "../../runtime/read-file.js";
import { userFolders } from "../../settings/machine.js";
import { hashText } from "../../text/fingerprint.js";
import type { CompiledFile, Translation } from "../rule.js";
import type { InstructionFile } from "./locate.js";

const MAX_FILES = 500;
/** A file's times move in steps, so one that was changed just now could change again and keep them. */
const SETTLED_MS = 20;

interface Entry {
  stamp: string;
  compiled: CompiledFile;
}

const inMemory = new Map<string, Entry>();

/** A file as it was last compiled, unless it or this program has changed since. On disk only the rules are kept. */
export async function compileCached(
  { path, folder, stats }: InstructionFile,
  translations: readonly Translation[],
  usesDisk: boolean,
  compile: () => Promise<CompiledFile>,
): Promise<CompiledFile> {
  const ownStamp = usesDisk && statSync(fileURLToPath(import.meta.url), { throwIfNoEntry: false })?.ctimeMs;
  const key = `${folder} ${path}${translations.length > 0 ? " translated" : ""}`;
  const stamp = [key, JSON.stringify(translations), stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs, ownStamp].join(
    " ",
  );
  const file = usesDisk ? join(userFolders().cache, "rules", `${hashText(key)}.json`) : undefined;
  const known = inMemory.get(key) ?? (file ? (parseJson(readTextOrEmpty(file)) as Entry | undefined) : undefined);
  if (known?.stamp === stamp) return known.compiled;

  const isSettled = Math.abs(Date.now() - stats.ctimeMs) > SETTLED_MS;
  const compiled = await compile();
  if (!isSettled) return compiled;
  if (inMemory.size >= MAX_FILES) inMemory.clear();
  inMemory.set(key, { stamp, compiled });
  // Without a cache a hook is only slower.
  if (file) ignoringErrors(() => writeEntry(file, { stamp, compiled: { ...compiled, unclear: [] } }));
  return compiled;
}

function writeEntry(file: string, entry: Entry): void {
  const folder = join(file, "..");
  // Worktrees come and go, and each leaves its entries behind.
  if (existsSync(folder) && readdirSync(folder).length > MAX_FILES) rmSync(folder, { recursive: true, force: true });
  writeFileAtomically(file, JSON.stringify(entry));
}
