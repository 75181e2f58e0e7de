import { Command, Option } from "commander";
import { EXPORT_FORMATS, type ExportFormat, exportFormatForFile } from "../../export/format-names.js";
import type { Context } from "../../lessons/context.js";
import { openLocal } from "../../memory/open.js";
import { MemoryError } from "../../runtime/errors.js";
import { ALL_PROJECTS, KINDS, type Kind } from "../../schemas/vocabulary.js";
import { stripInvisible } from "../../text/strip-invisible.js";
import { print, settingsFromFlags, withMemory } from "../command.js";

interface Flags {
  output?: string;
  format?: ExportFormat;
  kind?: Kind;
}

export const exportCommand = new Command("export")
  .description("Write the log, or the lessons as Markdown, CSV, Mermaid or DriftGuard's JSON")
  .argument("[file]", "Default: stdout")
  .option("-o, --output <file>", "The same as the argument")
  .addOption(new Option("--format <format>", "Default: by the file's extension, or ndjson").choices(EXPORT_FORMATS))
  .addOption(new Option("--kind <kind>", "Only lessons of this kind; not for ndjson").choices(KINDS))
  .action(async (named: string | undefined, flags: Flags, command: Command) => {
    const { output = named, kind } = flags;
    if (named && output !== named) throw new MemoryError("invalid_argument", "Two files are named. Name one.");
    const file = output === "-" ? undefined : output;
    const format = flags.format ?? exportFormatForFile(file);
    if (kind && format === "ndjson")
      throw new MemoryError("invalid_argument", "The log holds both kinds. Leave out --kind, or pass --format.");

    const { EXPORTERS } = await import("../../export/formats.js");
    const { writeExportFile } = await import("../../export/output-file.js");
    await withMemory(command, async (handle) => {
      const { store, project } = handle.settings;
      const onlyProject = handle.projectIsChosen && project !== ALL_PROJECTS ? project : undefined;
      const write = (text: AsyncIterable<string>): Promise<void> =>
        file ? writeExportFile(file, store, text) : writeToStdout(text);
      if (format === "ndjson") return write(handle.exportLog(onlyProject));
      const onNote = (message: string): void => void process.stderr.write(`${message}\n`);
      const writeLessons = (context: Context): Promise<void> =>
        write(EXPORTERS[format](context, { file, kind, project: onlyProject, onNote }));
      return handle.context
        ? writeLessons(handle.context)
        : withInMemoryCopy(command, handle.exportLog(onlyProject), writeLessons);
    });
    if (file) print(command, { file, format }, () => `Exported to ${stripInvisible(file)} as ${format}.`);
  });

/** A server exports only its log, so the lessons are rebuilt from that in a store in memory. */
async function withInMemoryCopy(
  command: Command,
  log: AsyncIterable<string>,
  work: (copy: Context) => Promise<void>,
): Promise<void> {
  const { importLog } = await import("../../import/log/import-log.js");
  const copy = await openLocal({ ...settingsFromFlags(command), store: ":memory:", embedder: "none" });
  async function* numbered(): AsyncGenerator<{ line: number; text: string }> {
    let line = 0;
    for await (const text of log) yield { line: ++line, text };
  }
  await importLog(copy.context, numbered());
  await work(copy.context).finally(copy.memory.close);
}

/** Waits for a slow reader, and stops when it closes the pipe, as `head` does. */
async function writeToStdout(text: AsyncIterable<string>): Promise<void> {
  for await (const piece of text) {
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((done) =>
      process.stdout.write(piece, done),
    );
    if (error?.code === "EPIPE") return;
    if (error) throw new MemoryError("invalid_file", `The export is cut short (${error.code}). Make room, and retry.`);
  }
}
