import { extname } from "node:path";

/** Each format of `export`, and the extensions that choose it. Apart from formats.ts, so that the CLI starts without that. */
const EXTENSIONS = {
  ndjson: [".ndjson", ".jsonl"],
  markdown: [".md", ".markdown"],
  csv: [".csv"],
  mermaid: [".mmd", ".mermaid"],
  driftguard: [],
} satisfies Record<string, string[]>;

export type ExportFormat = keyof typeof EXTENSIONS;
export const EXPORT_FORMATS = Object.keys(EXTENSIONS) as ExportFormat[];

/** Any other name, such as a plain .json, gets the log: it is the only format that loses nothing. */
export function exportFormatForFile(file = ""): ExportFormat {
  if (/driftguard[^/\\]*\.json$/i.test(file)) return "driftguard";
  const extension = extname(file).toLowerCase();
  return EXPORT_FORMATS.find((format) => (EXTENSIONS[format] as string[]).includes(extension)) ?? "ndjson";
}
