import type { TranscriptFormat } from "../clients/client.js";
import { TRANSCRIPT_FORMATS } from "../clients/index.js";
import type { JsonObject, PastCall } from "../clients/transcript.js";
import { isLogHeader } from "../export/log-format.js";
import { MemoryError } from "../runtime/errors.js";
import type { OnBadLine, OnNote, TextLine } from "./encoding/decode.js";
import type { FileHead } from "./file-head.js";
import { readCallLog } from "./readers/call-log.js";
import { findCsvHeader, missingHeaderMessage, readCsv } from "./readers/csv.js";
import { readDriftguardJson, readDriftguardSqlite } from "./readers/driftguard.js";
import { readJsonDocument, streamJsonItems } from "./readers/json.js";
import { readJsonLines, readJsonRecords } from "./readers/json-lines.js";
import { readMarkdown } from "./readers/markdown.js";
import { hasLessonColumns, toKnownColumns } from "./rows/columns.js";
import type { Row } from "./rows/row.js";

/** What a file holds: lessons to record as they are, events of our own log, or tool calls for the guard to learn from. */
export type FileContent =
  { rows: AsyncIterable<Row> } | { log: AsyncIterable<TextLine> } | { results: AsyncIterable<PastCall> };

/** An open file. Read either its bytes or its lines: they share one stream. */
export interface Source {
  head: FileHead;
  bytes: AsyncIterable<Buffer>;
  lines: AsyncIterable<TextLine>;
  onDamage: OnBadLine;
  onNote: OnNote;
}

interface Format {
  /** `named`: the user gave this very file, and not its folder, so weaker signs of the format are enough. */
  recognises(head: FileHead, named: boolean): boolean;
  read(source: Source): FileContent;
}

export const SQLITE_MAGIC = "SQLite format 3\0";

const isNamed = ({ path }: FileHead, name: RegExp): boolean => name.test(path.replace(/\.zst$/i, ""));
const isMarkdown = (head: FileHead): boolean => isNamed(head, /\.(?:md|mdc|markdown)$/i);
const startsLikeJson = ({ contentLines: content }: FileHead): boolean =>
  /^(?:\{|\[\s*(?:[{"\]]|$))/.test(content[0] ?? "");
const hasKeys = (values: JsonObject | undefined): boolean => Object.keys(values ?? {}).length > 0;
/** Whether some line is a JSON object that matches. One in Markdown does not count: it may be an example. */
const hasJsonLine = (head: FileHead, matches: (values: JsonObject) => boolean): boolean =>
  (startsLikeJson(head) || !isMarkdown(head)) && head.objects.some(matches);

/** One JSON value, as opposed to JSON Lines. An array with an item on each line is read by lines, which survives a bad one. */
function isJsonDocument(head: FileHead): boolean {
  const { contentLines: content, objects } = head;
  if (!startsLikeJson(head)) return false;
  if (hasKeys(objects[0])) return content.length === 1 && !/^\{\s*"(?:type|action)"/i.test(content[0] ?? "");
  return !hasKeys(objects[1]) || /.[[,]$/.test(content[0] ?? "") || content[0]?.startsWith("[{") === true;
}

const EVENT_LOG: Format = {
  recognises: ({ objects }) => isLogHeader(objects[0]),
  read({ head, lines, onNote }) {
    // Only a note: a store may truly hold such dates, and its log must still load.
    if (head.objects.some(({ at }) => typeof at === "number" && at >= 1e9 && at < 1e10))
      onNote('Some events are dated 1970. If their "at" was written in seconds, it must be in milliseconds.');
    return { log: lines };
  },
};

const LESSON_LINES: Format = {
  recognises: (head) => hasJsonLine(head, (values) => hasLessonColumns(Object.keys(values))),
  read: ({ lines }) => ({ rows: readJsonLines(lines) }),
};

const TRANSCRIPTS = TRANSCRIPT_FORMATS.map(
  (transcripts): Format => ({
    recognises: (head) => hasJsonLine(head, transcripts.recognises),
    read: (source) => ({ results: transcriptResults(transcripts, source) }),
  }),
);

async function* transcriptResults({ load }: TranscriptFormat, { lines, onDamage }: Source): AsyncGenerator<PastCall> {
  yield* (await load()).readTranscript(readJsonRecords(lines, onDamage));
}

const isCall = (values: JsonObject): boolean => "action" in values && "ok" in values && !("feedback" in values);

const CALL_LOG: Format = {
  recognises: (head) => hasJsonLine(head, isCall),
  read: ({ lines, onDamage }) => ({
    results: readCallLog(readJsonLines(lines, "Each line must be one call, as a JSON object."), onDamage),
  }),
};

const DRIFTGUARD_SQLITE: Format = {
  recognises: ({ text, path }, named) => text.startsWith(SQLITE_MAGIC) && (named || /driftguard[^/\\]*$/i.test(path)),
  read: ({ head, bytes }) => ({ rows: readDriftguardSqlite(head.path, bytes) }),
};

const DRIFTGUARD_JSON: Format = {
  recognises: (head, named) =>
    isJsonDocument(head) &&
    (/"format"\s*:\s*"driftguard_graph"/.test(head.text) ||
      (/"(?:nodes|links|edges)"\s*:\s*\[/.test(head.text) &&
        (/"type"\s*:[\s[]*"(?:action|feedback)[",]/.test(head.text) || (named && /"multigraph"\s*:/.test(head.text))))),
  read: ({ head, bytes }) => ({ rows: readDriftguardJson(head.path, streamJsonItems(head, bytes)) }),
};

const keysIn = ({ text }: FileHead): string[] => text.match(/(?<=")[\w ]{1,24}(?="\s*:)/g) ?? [];

const JSON_DOCUMENT: Format = {
  recognises: (head, named) =>
    isJsonDocument(head) && (hasKeys(head.objects[0]) || !named ? hasLessonColumns(keysIn(head)) : true),
  read: ({ head, bytes }) => ({ rows: refuseListedLines(readJsonDocument(streamJsonItems(head, bytes))) }),
};

/** A log or a transcript that was made into one list would otherwise be told that each item lacks a feedback. */
async function* refuseListedLines(rows: AsyncIterable<Row>): AsyncGenerator<Row> {
  let isFirst = true;
  for await (const row of rows) {
    if (isFirst && "values" in row && belongsInJsonLines(row.values)) {
      const message =
        "It is a log or a transcript, made into one list. Give it as JSON Lines, as `jq -c '.[]'` writes them.";
      throw new MemoryError("invalid_file", message);
    }
    isFirst = false;
    yield row;
  }
}

function belongsInJsonLines(values: JsonObject): boolean {
  if (hasLessonColumns(Object.keys(values)) || toKnownColumns(values).fix) return false;
  return isCall(values) || isLogHeader(values) || TRANSCRIPT_FORMATS.some(({ recognises }) => recognises(values));
}

const CSV: Format = {
  recognises: (head, named) =>
    !isMarkdown(head) &&
    !startsLikeJson(head) &&
    (!!findCsvHeader(head.lines) || (named && isNamed(head, /\.[ct]sv$/i))),
  read({ head, lines }) {
    const header = findCsvHeader(head.lines);
    if (header) return { rows: readCsv(lines, header) };
    throw new MemoryError("invalid_file", head.encodingProblem ?? missingHeaderMessage(head.lines));
  },
};

/** For a named JSON file of no known format, so that the report can say what each line lacks. */
const UNKNOWN_JSON_LINES: Format = {
  recognises: (head, named) => named && (startsLikeJson(head) || isNamed(head, /\.(?:jsonl?|ndjson)$/i)),
  read: LESSON_LINES.read,
};

const MARKDOWN: Format = {
  recognises: (head, named) => (named || isMarkdown(head)) && !head.text.includes("\0"),
  read: ({ lines, onNote }) => ({ rows: readMarkdown(lines, onNote) }),
};

/** Keeps a JSON Lines format from claiming a JSON document that spans many lines. */
const unlessJsonDocument = (format: Format): Format => ({
  ...format,
  recognises: (head, named) =>
    (head.contentLines.length === 1 || !isJsonDocument(head)) && format.recognises(head, named),
});

/** The first that recognises a file wins. */
export const IMPORT_FORMATS: readonly Format[] = [
  DRIFTGUARD_SQLITE,
  EVENT_LOG,
  ...[CALL_LOG, LESSON_LINES, ...TRANSCRIPTS].map(unlessJsonDocument),
  DRIFTGUARD_JSON,
  JSON_DOCUMENT,
  CSV,
  UNKNOWN_JSON_LINES,
  MARKDOWN,
];
