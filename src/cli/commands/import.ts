import { Command, Option } from "commander";
import { renderImport } from "../../import/report-text.js";
import type { DateOrder } from "../../import/rows/dates.js";
import { catchUpFully } from "../../lessons/catch-up.js";
import { MemoryError } from "../../runtime/errors.js";
import { KINDS, type Kind } from "../../schemas/vocabulary.js";
import { print, withMemory } from "../command.js";
import { encodingOption, withFiles } from "../input-files.js";

interface Flags {
  encoding?: string;
  dateOrder?: DateOrder;
  kind?: Kind;
}

export const importCommand = new Command("import")
  .description(
    "Learn from transcripts, an exported log, lessons in JSON, CSV, Markdown or prose, or DriftGuard's stores",
  )
  .argument("<path...>", "Files or folders, or - for stdin")
  .addOption(encodingOption())
  .addOption(
    new Option("--date-order <order>", "For dates such as 01/02/2024: day or month first").choices(["dmy", "mdy"]),
  )
  .addOption(new Option("--kind <kind>", "For lessons whose file does not say; default: mistake").choices(KINDS))
  .action(async (paths: string[], { encoding, dateOrder, kind }: Flags, command: Command) => {
    // The decoders are large, and no other start of the program should pay for them.
    const { importFiles } = await import("../../import/import-files.js");
    const report = await withFiles("importing", paths, encoding, (files, options) =>
      withMemory(command, async (handle) => {
        const { context, settings, projectIsChosen } = handle;
        const here = { project: settings.project, chosen: projectIsChosen };
        const done = await importFiles({ ...handle, here }, files, { ...options, dateOrder, kind });
        if (context && done.transcripts.lessons + done.logs.imported > 0) await catchUpFully(context);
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
    const taken =
      report.imported + report.duplicates + report.transcripts.calls + report.logs.imported + report.logs.duplicates;
    if (report.errors.length > 0 && taken === 0) process.exitCode = 1;
  });
