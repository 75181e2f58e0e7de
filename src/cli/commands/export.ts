import { Command, Option } from "commander";
import { MemoryError } from "../../errors.js";
import { EXPORT_FORMATS, type ExportFormat, formatFor } from "../../exchange/export-names.js";
import { clean } from "../../text/clean.js";
import { ALL_PROJECTS, KINDS, type Kind } from "../../vocabulary.js";
import { print, withStore } from "../command.js";

interface Flags {
  output?: string;
  format?: ExportFormat;
  kind?: Kind;
}

export const exportFile = new Command("export")
  .description("Write the log, or the lessons as Markdown, CSV, Mermaid or DriftGuard's JSON")
  .argument("[file]", "Default: stdout")
  .option("-o, --output <file>", "The same as the argument")
  .addOption(new Option("--format <format>", "Default: by the file's extension, or ndjson").choices(EXPORT_FORMATS))
  .addOption(new Option("--kind <kind>", "Only lessons of this kind; not for ndjson").choices(KINDS))
  .action(async (named: string | undefined, flags: Flags, command: Command) => {
    const { output = named, kind } = flags;
    if (named && output !== named) throw new MemoryError("invalid_argument", "Two files are named. Name one.");
    const file = output === "-" ? undefined : output;
    const format = flags.format ?? formatFor(file);
    if (kind && format === "ndjson")
      throw new MemoryError("invalid_argument", "The log holds both kinds. Leave out --kind, or pass --format.");

    const { WRITERS } = await import("../../exchange/export-formats.js");
    const { writeOutput } = await import("../../exchange/output-file.js");
    await withStore(command, async ({ context, projectIsChosen }) => {
      const { store, project } = context.settings;
      const text = WRITERS[format](context, {
        ...{ file, kind, project: projectIsChosen && project !== ALL_PROJECTS ? project : undefined },
        onNote: (message) => void process.stderr.write(`${message}\n`),
      });
      await (file ? writeOutput(file, store, text) : toStdout(text));
    });
    if (file) print(command, { file, format }, () => `Exported to ${clean(file)} as ${format}.`);
  });

/** Waits for a slow reader, and stops when one has seen enough. */
async function toStdout(text: AsyncIterable<string>): Promise<void> {
  for await (const piece of text) {
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((done) =>
      process.stdout.write(piece, done),
    );
    if (error?.code === "EPIPE") return;
    if (error) throw new MemoryError("invalid_file", `The export is cut short (${error.code}). Make room, and retry.`);
  }
}
