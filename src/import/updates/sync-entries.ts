// Brings a store up to date with the entries of a lesson file.

import { basename, dirname, relative, resolve } from "node:path";
import type { LessonTexts } from "../../lessons/texts.js";
import { isKnownCommand } from "../../rules/files/code-names.js";
import type { ImportedEntry } from "../../schemas/import-updates.js";
import type { SendParsedRequest } from "../../schemas/methods.js";
import type { RecordInput } from "../../schemas/record.js";
import { findCheckoutRoot } from "../../settings/project.js";
import { extractCommand, sameCommand } from "../../text/command.js";
import { sanitize } from "../../text/sanitize.js";
import { createIdempotencyKeys } from "../idempotency-keys.js";
import { type Match, matchEntries, saysTheSame } from "./match-entries.js";

/** What became of a row that needs no new record. */
export type Settled = "duplicates" | "updated";

/** Updates the lessons of the entries that were imported before, and gives each other entry as a report to record. */
export async function* syncEntries(
  send: SendParsedRequest,
  { project, path }: { project: string; path: string },
  entries: readonly RecordInput[],
): AsyncGenerator<RecordInput | Settled> {
  const file = fileName(path);
  const { stored, hasPurges } = await loadImportedEntries(send, project);
  const matches = matchEntries(entries, stored, file);
  const keyOf = createIdempotencyKeys();
  for (const [at, entry] of entries.entries()) {
    const match = matches.get(at);
    const { kind, situation, action, feedback, outcome, fix } = entry;
    const replaces = match && changesCommand(match.stored, entry) ? match.stored.lesson : undefined;
    const idempotency_key = keyOf([project, kind, situation, action, feedback, outcome, fix, replaces]);
    if (match && !replaces) yield await update(send, match, entry);
    // A purge leaves no trace of the entry's later wordings but that of its advice.
    else if (hasPurges && (await send("find", { project, kind, situation, action, feedback, fix })).purged)
      yield "duplicates";
    else
      yield {
        ...entry,
        source: "import",
        metadata: { ...entry.metadata, imported_from: file },
        idempotency_key,
        ...(replaces && { replaces }),
      };
  }
}

export async function loadImportedEntries(
  send: SendParsedRequest,
  project: string,
): Promise<{ stored: ImportedEntry[]; hasPurges: boolean }> {
  const stored: ImportedEntry[] = [];
  for (let after: string | undefined; ; ) {
    const page = await send("importedEntries", { project, after });
    stored.push(...page.entries);
    after = page.next;
    if (!after) return { stored, hasPurges: page.has_purges };
  }
}

/** A file's path within its repository, which is the same in every clone, or else its name. */
function fileName(path: string): string {
  const root = path === "-" ? undefined : findCheckoutRoot(dirname(resolve(path)));
  return sanitize(root ? relative(root, resolve(path)).replaceAll("\\", "/") : basename(path));
}

async function update(send: SendParsedRequest, { stored, pieces }: Match, entry: RecordInput): Promise<Settled> {
  const { situation, action, feedback, outcome, fix, severity } = entry;
  const texts = { situation, action, feedback, outcome, fix };
  if (saysTheSame(stored.texts, texts) && (severity ?? stored.severity) === stored.severity) return "duplicates";
  const { updated } = await send("updateEntry", { record: stored.record, ...texts, severity });
  // A piece that names a command stays, since the guard stops that command by it.
  for (const { lesson: id } of pieces.filter((piece) => piece.untouched && !commandOf(piece.texts)))
    await send("revise", { id, change: "forget", source: "import", reason: `Its text is part of ${stored.lesson}.` });
  return updated ? "updated" : "duplicates";
}

/** The guard watches for a lesson's command for as long as the lesson lives, so another command needs another lesson. */
function changesCommand({ texts, file }: ImportedEntry, entry: RecordInput): boolean {
  const [before, now] = [commandOf(texts), commandOf(entry)];
  if (texts.action === entry.action || (before && now && sameCommand(before, now))) return false;
  // What an earlier release stopped stays stopped.
  return now !== undefined || (before !== undefined && file !== undefined);
}

function commandOf({ action, feedback }: LessonTexts): string | undefined {
  const command = extractCommand(action);
  const isNamedInAdvice = action !== "" && feedback === "" && /^[a-z./]/.test(action);
  return isKnownCommand(command) || isNamedInAdvice ? command : undefined;
}
