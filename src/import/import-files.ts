import { MemoryError } from "../runtime/errors.js";
import { type Scratchpad, withScratchpad } from "../store/scratchpad.js";
import type { InputFile } from "./find-files.js";
import { createCallImporter } from "./import-calls.js";
import { importRows, type RowOptions } from "./import-rows.js";
import { importLog, sendLog } from "./log/import-log.js";
import { type FileProblem, type ReadOptions, readFiles } from "./read-files.js";
import type { ImportReport } from "./report-text.js";
import type { ImportTarget } from "./target.js";
import { createProjectResolver } from "./transcripts/project-resolver.js";

type ImportOptions = ReadOptions & RowOptions;

const NO_LESSONS_MESSAGE =
  'It holds no lesson. A row or an object needs an "action" and a "feedback", or a "fix". In Markdown, give each lesson a list item, a row or a heading.';

/**
 * The whole import. `readFiles` detects each file's format and gives one of three things: rows, which are recorded as
 * lessons; our own exported log, whose events are copied; or the tool calls of a transcript, which the guard learns from.
 */
export function importFiles(
  target: ImportTarget,
  files: readonly InputFile[],
  options: ImportOptions,
): Promise<ImportReport> {
  return withScratchpad((pad) => importEach(target, files, options, pad));
}

async function importEach(
  target: ImportTarget,
  files: readonly InputFile[],
  options: ImportOptions,
  pad: Scratchpad,
): Promise<ImportReport> {
  const { here, warmUp, context, send } = target;
  const errors: FileProblem[] = [];
  const reflections = { read: 0, taken: 0 };
  const rows = { imported: 0, new_lessons: 0, duplicates: 0, updated: 0, pending: 0, skipped: 0, reflections };
  const logs = { files: 0, imported: 0, duplicates: 0, skipped: 0 };
  const transcripts = { files: 0, damaged_lines: 0 };
  let filesRead = 0;

  const calls = createCallImporter(target, createProjectResolver(here), pad);
  const rowsSeen = (): number => rows.imported + rows.updated + rows.duplicates + errors.length;

  for await (const file of readFiles(files, options, (problem) => errors.push(problem))) {
    filesRead++;
    if (!("results" in file)) await calls.flush();
    if ("rows" in file) {
      await warmUp();
      const before = rowsSeen();
      await importRows(target, file, options, rows);
      if (rowsSeen() === before) file.onDamage(0, NO_LESSONS_MESSAGE);
    } else if ("log" in file) {
      await warmUp();
      logs.files++;
      try {
        const report = await (context ? importLog(context, file.log) : sendLog(send, file.log));
        for (const count of ["imported", "duplicates", "skipped"] as const) logs[count] += report[count];
        for (const { line, message } of report.errors) file.onDamage(line, message);
      } catch (error) {
        if (!(error instanceof MemoryError && error.code === "invalid_file")) throw error;
        file.onDamage(0, error.message);
      }
    } else {
      const before = errors.length;
      for await (const result of file.results) await file.attempt(() => calls.add(result));
      await calls.endBatch();
      transcripts.files++;
      transcripts.damaged_lines += errors.length - before;
    }
  }
  await calls.flush();
  const ignored_files = files.length - filesRead;
  return { ...rows, files: filesRead, ignored_files, logs, transcripts: { ...transcripts, ...calls.report() }, errors };
}
