import { exportCsv } from "./csv.js";
import { exportDriftguard } from "./driftguard.js";
import type { ExportFormat } from "./format-names.js";
import type { Exporter } from "./lessons.js";
import { exportMarkdown } from "./markdown.js";
import { exportMermaid } from "./mermaid.js";

/** The formats that hold lessons. The remaining one, ndjson, is the event log: see log.ts. */
export const EXPORTERS: Record<Exclude<ExportFormat, "ndjson">, Exporter> = {
  markdown: exportMarkdown,
  csv: exportCsv,
  mermaid: exportMermaid,
  driftguard: exportDriftguard,
};
