// The two commands that read transcripts and other files: `import` and `replay`.

import { Command, Option } from "commander";
import type { InputFile } from "../../import/find-files.js";
import type { FileProblem, ReadOptions } from "../../import/read-files.js";
import { renderImport } from "../../import/report-text.js";
import type { DateOrder } from "../../import/rows/dates.js";
import { drainBacklog } from "../../lessons/backlog.js";
import { openLocal } from "../../memory/open.js";
import { renderReplay } from "../../replay/report-text.js";
import { sum } from "../../runtime/arrays.js";
import { MemoryError } from "../../runtime/errors.js";
import { KINDS, type Kind } from "../../schemas/vocabulary.js";
import { stripInvisible } from "../../text/strip-invisible.js";
import { print, settingsFromFlags, withMemory } from "../command.js";
import { progressBar } from "../progress-bar.js";

interface Flags {
  encoding?: string;
  dateOrder?: DateOrder;
  kind?: Kind;
}

export const importCommand = new Command("import")
  .description("Learn from transcripts, an exported log, lessons in Markdown, JSON or CSV, or DriftGuard's stores")
  .argument("<path...>", "Files or folders, or - for stdin")
  .addOption(encodingOption())
  .addOption(
    new Option("--date-order <order>", "For dates such as 01/02/2024: day or month first").choices(["dmy", "mdy"]),
  )
  .addOption(new Option("--kind <kind>", "For lessons whose file does not say; default: mistake").choices(KINDS))
  .action(async (paths: string[], { encoding, dateOrder, kind }: Flags, command: Command) => {
    // Each batch is a transaction of its own, so the process can end at any point.
    process.once("SIGINT", () => {
      process.stderr.write("\nStopped. What was imported is kept; run the same command again to go on.\n");
      process.exit(130);
    });
    // The decoders are large, and no other start of the program should pay for them.
    const { importFiles } = await import("../../import/import-files.js");
    const report = await withFiles("importing", paths, encoding, (files, options) =>
      withMemory(command, async (handle) => {
        const { context, settings, projectIsChosen } = handle;
        const here = { project: settings.project, chosen: projectIsChosen };
        const done = await importFiles({ ...handle, here }, files, { ...options, dateOrder, kind });
        if (context && done.transcripts.lessons + done.logs.imported > 0) await drainBacklog(context);
        return done;
      }),
    );
    if (report.files === 0) {
      throw new MemoryError(
        "invalid_file",
        `There is nothing to import in ${paths.join(", ")}. Pass a folder with transcripts or files of lessons, or name a file itself.`,
      );
    }

    print(command, report, renderImport);
    const { imported, updated, duplicates, transcripts, logs } = report;
    const taken = imported + updated + duplicates + transcripts.calls + logs.imported + logs.duplicates;
    if (report.errors.length > 0 && taken === 0) process.exitCode = 1;
  });

export const replay = new Command("replay")
  .description("Show what the guard would have said during past sessions, without touching the store")
  .argument("<path...>", "Transcripts, rollouts or logs of calls, folders of them, or - for stdin")
  .addOption(encodingOption())
  .action(async (paths: string[], { encoding }: { encoding?: string }, command: Command) => {
    const { replayFiles } = await import("../../replay/replay.js");
    const report = await withFiles("replaying", paths, encoding, async (files, options) => {
      // The clock follows the replayed calls. By the real one, all that the guard learns would already be stale.
      let now = new Date();
      const scratch = { guard_mode: "block" as const, store: ":memory:", embedder: "none", clock: () => now } as const;
      const { memory, context, projectIsChosen } = await openLocal({ ...settingsFromFlags(command), ...scratch });
      const here = { project: context.settings.project, chosen: projectIsChosen };
      const setTime = (at: string): void => {
        now = new Date(at);
      };
      return replayFiles({ memory, here, setTime }, files, options).finally(memory.close);
    });
    if (report.files === 0) {
      throw new MemoryError(
        "invalid_file",
        `There is nothing to replay in ${paths.join(", ")}. Pass a Claude Code transcript, a Codex rollout, or JSON Lines of {tool, action, ok, output}.`,
      );
    }

    print(command, report, renderReplay);
    if (report.errors.length > 0 && report.calls === 0) process.exitCode = 1;
  });

function encodingOption(): Option {
  return new Option("--encoding <name>", "For a legacy code page that cannot be detected, such as windows-1252");
}

/** Runs work on the files at some paths under a progress bar, and then names the lines that it left out. */
async function withFiles<Report extends { errors: FileProblem[] }>(
  label: string,
  paths: readonly string[],
  encoding: string | undefined,
  work: (files: InputFile[], options: ReadOptions) => Promise<Report>,
): Promise<Report> {
  const { findInputFiles } = await import("../../import/find-files.js");
  const files = await findInputFiles(paths);
  const progress = progressBar(label, sum(files.map((file) => file.bytes)));
  const notes: string[] = [];
  const onNote = (file: string, message: string): void => void notes.push(`${stripInvisible(file)}: ${message}\n`);
  const report = await work(files, { encoding, onProgress: progress.update, onNote }).finally(progress.finish);
  for (const note of notes) process.stderr.write(note);

  const isOnlyFile = files.length === 1 && files[0]?.named;
  for (const { file, line, message } of report.errors) {
    const place = [(!isOnlyFile || line === 0) && stripInvisible(file), line > 0 && `line ${line}`].filter(Boolean);
    process.stderr.write(`${place.join(", ")}: ${message}\n`);
  }
  return report;
}
