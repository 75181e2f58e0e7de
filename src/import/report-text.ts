import { joinLines } from "../render/layout.js";
import { labelledText, pluralize } from "../render/stored-text.js";
import type { CallsReport } from "./import-calls.js";
import type { RowsReport } from "./import-rows.js";
import type { FileProblem } from "./read-files.js";

/** The fields of `RowsReport` count rows of lessons alone. */
export interface ImportReport extends RowsReport {
  /** How many files were of a known format, and how many in a folder were not. */
  files: number;
  ignored_files: number;
  /** Our own logs, and their events. */
  logs: { files: number; imported: number; duplicates: number; skipped: number };
  transcripts: CallsReport & { files: number; damaged_lines: number };
  errors: FileProblem[];
}

export function renderImport(report: ImportReport): string {
  const { files, ignored_files, logs, transcripts } = report;
  return joinLines([
    ...(files > transcripts.files + logs.files ? rowLines(report) : []),
    ...(logs.files > 0 ? logLines(logs) : []),
    ...(transcripts.files > 0 ? callLines(transcripts) : []),
    ignored_files > 0 && `Passed over ${pluralize(ignored_files, "file")} of no known format.`,
  ]);
}

function rowLines(report: RowsReport): (string | false)[] {
  const { imported, new_lessons, duplicates, updated, pending, skipped } = report;
  return [
    `Imported ${pluralize(imported, "row")}: ${pluralize(new_lessons, "new lesson")}, ${imported - new_lessons} merged.`,
    updated > 0 && `Updated ${pluralize(updated, "lesson")} that had been edited in the file.`,
    duplicates > 0 && `${pluralize(duplicates, "row")} had been imported before, or purged.`,
    pending > 0 && `${pluralize(pending, "row")} will be merged once the model is at hand.`,
    skipped > 0 && `Skipped ${pluralize(skipped, "row")}; each is named above by its line.`,
  ];
}

function logLines({ imported, duplicates, skipped }: ImportReport["logs"]): (string | false)[] {
  return [
    `Imported ${pluralize(imported, "event")}.`,
    duplicates > 0 && `${pluralize(duplicates, "event")} had been imported before, or purged.`,
    skipped > 0 && `Skipped ${pluralize(skipped, "event")}; each is named above by its line.`,
  ];
}

function callLines(report: ImportReport["transcripts"]): (string | false)[] {
  const { files, calls, duplicates, failures, lessons, fixes, projects, damaged_lines, switched_off } = report;
  const read = `Read ${pluralize(calls, "call")} from ${pluralize(files, "transcript")}`;
  return [
    `${read}: ${pluralize(failures, "new failure")}, ${pluralize(lessons, "lesson")}, ${fixes} with a fix.`,
    ...Object.entries(projects).flatMap(([project, count]) =>
      labelledText(`  ${pluralize(count, "call")} in`, project),
    ),
    duplicates > 0 && `${pluralize(duplicates, "call")} had been seen before, or purged.`,
    switched_off > 0 && `Left out ${pluralize(switched_off, "call")} of projects that are switched off.`,
    damaged_lines > 0 && `Skipped ${pluralize(damaged_lines, "damaged line")}; each is named above.`,
  ];
}
