import { Option } from "commander";
import type { InputFile } from "../import/find-files.js";
import type { Problem, ReadOptions } from "../import/read-files.js";
import { clean } from "../text/clean.js";

export const encodingOption = (): Option =>
  new Option("--encoding <name>", "For a legacy code page that cannot be detected, such as windows-1252");

/** Runs work on the files at some paths under a progress bar, and then names the lines that it left out. */
export async function withFiles<Report extends { errors: Problem[] }>(
  label: string,
  paths: readonly string[],
  encoding: string | undefined,
  work: (files: InputFile[], options: ReadOptions) => Promise<Report>,
): Promise<Report> {
  const { listFiles } = await import("../import/find-files.js");
  const files = await listFiles(paths);
  const progress = progressBar(
    label,
    files.reduce((sum, file) => sum + file.bytes, 0),
  );
  const notes: string[] = [];
  const onNote = (file: string, message: string): void => void notes.push(`${clean(file)}: ${message}\n`);
  const report = await work(files, { encoding, onProgress: progress.update, onNote }).finally(progress.finish);
  for (const note of notes) process.stderr.write(note);

  const isOnlyFile = files.length === 1 && files[0]?.named;
  for (const { file, line, message } of report.errors) {
    const place = [(!isOnlyFile || line === 0) && clean(file), line > 0 && `line ${line}`].filter(Boolean);
    process.stderr.write(`${place.join(", ")}: ${message}\n`);
  }
  return report;
}

const BAR_WIDTH = 24;

/** A bar on stderr: redrawn in a terminal, and a line for each tenth elsewhere. With no total it shows nothing. */
function progressBar(label: string, total: number): { update(done: number): void; finish(): void } {
  const isTerminal = process.stderr.isTTY;
  let shownPercent = 0;
  return {
    update(done) {
      const percent = total > 0 ? Math.min(100, Math.floor((100 * done) / total)) : 0;
      if (isTerminal ? percent === shownPercent : Math.floor(percent / 10) === Math.floor(shownPercent / 10)) return;
      shownPercent = percent;
      const bar = "#".repeat(Math.round((BAR_WIDTH * percent) / 100)).padEnd(BAR_WIDTH, "-");
      process.stderr.write(isTerminal ? `\r${label} [${bar}] ${percent}%` : `${label} [${bar}] ${percent}%\n`);
    },
    finish() {
      if (isTerminal && shownPercent > 0) process.stderr.write("\r\x1b[K");
    },
  };
}
