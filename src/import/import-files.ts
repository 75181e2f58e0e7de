import { MemoryError } from "../runtime/errors.js";
import type { TextLine } from "./encoding/decode.js";
import type { InputFile } from "./find-files.js";
import type { OnDamage } from "./formats.js";
import { callImporter } from "./import-calls.js";
import { importRows, type RowOptions } from "./import-rows.js";
import { importLog } from "./log/import.js";
import { sendLog } from "./log/through-server.js";
import { type Problem, type ReadOptions, readFiles } from "./read-files.js";
import type { ImportReport } from "./report-text.js";
import type { Target } from "./target.js";
import { placement } from "./transcripts/placement.js";

const EMPTY =
  'It holds no lesson. A table or an object needs an "action" and a "feedback"; a list item must say what was done and what went wrong.';

/** Records the lessons in some files, adds the events of others, and shows the guard the calls in the rest. */
export async function importFiles(
  target: Target,
  files: readonly InputFile[],
  options: ReadOptions & Omit<RowOptions, "project">,
): Promise<ImportReport> {
  const { here, warmUp } = target;
  const errors: Problem[] = [];
  const reflections = { read: 0, taken: 0 };
  const rows = { imported: 0, new_lessons: 0, duplicates: 0, pending: 0, skipped: 0, reflections };
  const logs = { files: 0, imported: 0, duplicates: 0, skipped: 0 };
  const transcripts = { files: 0, damaged_lines: 0 };
  let read = 0;

  const calls = callImporter(target, placement(here));
  const seen = (): number => rows.imported + rows.duplicates + errors.length;

  for await (const file of readFiles(files, options, (problem) => errors.push(problem))) {
    read++;
    if ("rows" in file) {
      await warmUp();
      const before = seen();
      await importRows(target, file, { ...options, project: here.chosen ? here.project : undefined }, rows);
      if (seen() === before) file.onDamage(0, EMPTY);
    } else if ("log" in file) {
      await warmUp();
      await addLog(target, file, logs);
    } else {
      const before = errors.length;
      for await (const result of file.results) await file.attempt(() => calls.add(result));
      await calls.flush();
      transcripts.files++;
      transcripts.damaged_lines += errors.length - before;
    }
  }
  const ignored_files = files.length - read;
  return { ...rows, files: read, ignored_files, logs, transcripts: { ...transcripts, ...calls.report() }, errors };
}

async function addLog(
  { context, send }: Target,
  { log, onDamage }: { log: AsyncIterable<TextLine>; onDamage: OnDamage },
  tally: ImportReport["logs"],
): Promise<void> {
  tally.files++;
  try {
    const report = await (context ? importLog(context, log) : sendLog(send, log));
    for (const count of ["imported", "duplicates", "skipped"] as const) tally[count] += report[count];
    for (const { line, message } of report.errors) onDamage(line, message);
  } catch (error) {
    if (!(error instanceof MemoryError && error.code === "invalid_file")) throw error;
    onDamage(0, error.message);
  }
}
