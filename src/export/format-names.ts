import { extname } from "node:path";

/** Each format of `export`, and the extensions that choose it. */
const EXTENSIONS = {
  ndjson: [".ndjson", ".jsonl"],
  markdown: [".md", ".markdown"],
  csv: [".csv"],
  mermaid: [".mmd", ".mermaid"],
  driftguard: [],
} satisfies Record<string, string[]>;

export type ExportFormat = keyof typeof EXTENSIONS;
export const EXPORT_FORMATS = Object.keys(EXTENSIONS) as ExportFormat[];

/** A plain .json is the log, since a name that says nothing should not get a format that loses something. */
export function formatFor(file = ""): ExportFormat {
  if (/driftguard[^/\\]*\.json$/i.test(file)) return "driftguard";
  const extension = extname(file).toLowerCase();
  return EXPORT_FORMATS.find((format) => (EXTENSIONS[format] as string[]).includes(extension)) ?? "ndjson";
}
