import { basename } from "node:path";
import { kindNamedBy } from "../import/rows/columns.js";
import type { Context } from "../lessons/context.js";
import { streamWithScratchpad } from "../store/scratchpad.js";
import { csvText } from "./csv.js";
import { driftguardText } from "./driftguard.js";
import type { ExportFormat } from "./format-names.js";
import { lessonsToExport, type Selection } from "./lessons.js";
import { markdownText } from "./markdown.js";
import { mermaidText } from "./mermaid.js";

interface Export extends Selection {
  file: string | undefined;
  /** Told what the reader of the export should know. */
  onNote(message: string): void;
}

/** The formats that hold lessons, and not the log. */
export const WRITERS: Record<
  Exclude<ExportFormat, "ndjson">,
  (context: Context, asked: Export) => AsyncIterable<string>
> = {
  markdown: (context, asked) => markdownText(lessonsToExport(context, asked), context.now()),
  csv: (context, asked) => csvText(lessonsToExport(context, asked)),
  mermaid: (context, asked) =>
    streamWithScratchpad((pad) => mermaidText(lessonsToExport(context, asked), pad, asked.onNote)),
  driftguard: driftguardStore,
};

/** DriftGuard has a store for each kind, and would warn against a success that it found among the mistakes. */
async function* driftguardStore(context: Context, asked: Export): AsyncGenerator<string> {
  const kind = asked.kind ?? kindNamedBy(basename(asked.file ?? "")) ?? "mistake";
  yield* streamWithScratchpad((pad) =>
    driftguardText(lessonsToExport(context, { ...asked, kind }), context, pad, asked.onNote),
  );
  if (asked.kind || kind === "success") return;
  for await (const _ of lessonsToExport(context, { ...asked, kind: "success" }))
    return asked.onNote("DriftGuard keeps successes in a file of their own. Export them with --kind success.");
}
