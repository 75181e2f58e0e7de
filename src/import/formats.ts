import { withAnswers } from "../clients/claude/rejections.js";
import { claudeResults } from "../clients/claude/transcript.js";
import { withRefusals } from "../clients/codex/rejections.js";
import { codexResults } from "../clients/codex/transcript.js";
import type { Fields, PastResult } from "../clients/transcript.js";
import { isLogHeader } from "../export/log-format.js";
import { MemoryError } from "../runtime/errors.js";
import type { TextLine } from "./encoding/decode.js";
import type { Head } from "./json-lines.js";
import { jsonRecords, jsonRows } from "./json-lines.js";
import { loggedResults } from "./readers/call-log.js";
import { csvRows, headerIn } from "./readers/csv.js";
import { driftguardJson, driftguardSqlite } from "./readers/driftguard.js";
import { documentRows } from "./readers/json.js";
import { jsonItems } from "./readers/json-items.js";
import { markdownRows } from "./readers/markdown.js";
import { namesLessons } from "./rows/columns.js";
import type { Row } from "./rows/row.js";

/** What a file holds: lessons to record as they are, events of our own log, or tool calls for the guard to learn from. */
export type Content =
  { rows: AsyncIterable<Row> } | { log: AsyncIterable<TextLine> } | { results: AsyncIterable<PastResult> };

/** Told of each line that is left out. */
export type OnDamage = (line: number, message: string) => void;

/** A file from its start, as bytes or as lines, but not both. */
export interface Source {
  head: Head;
  bytes: AsyncIterable<Buffer>;
  lines: AsyncIterable<TextLine>;
  onDamage: OnDamage;
}

interface Format {
  /** `named` is true of a file that the user gave, which gets the benefit of the doubt. */
  recognises(head: Head, named: boolean): boolean;
  read(source: Source): Content;
}

export const SQLITE_MARK = "SQLite format 3\0";
const CODEX_TYPES: readonly unknown[] = ["session_meta", "turn_context", "response_item", "event_msg"];

const isMarkdown = ({ path }: Head): boolean => /\.(?:md|mdc|markdown)$/i.test(path);
const opensJson = ({ content }: Head): boolean => /^(?:\{|\[\s*(?:[{"\]]|$))/.test(content[0] ?? "");
const isFilled = (values: Fields | undefined): boolean => Object.keys(values ?? {}).length > 0;
/** Markdown may show a line of JSON as an example. */
const hasLine = (head: Head, shows: (values: Fields) => boolean): boolean =>
  (opensJson(head) || !isMarkdown(head)) && head.objects.some(shows);

/** One JSON value, and not one to a line. A list with an item to a line is read by lines, which forgives more. */
function isDocument(head: Head): boolean {
  const { content, objects } = head;
  if (!opensJson(head)) return false;
  if (isFilled(objects[0])) return content.length === 1 && !/^\{\s*"(?:type|action)"/i.test(content[0] ?? "");
  return !isFilled(objects[1]) || /.[[,]$/.test(content[0] ?? "") || content[0]?.startsWith("[{") === true;
}

const LOG: Format = {
  recognises: ({ objects }) => isLogHeader(objects[0]),
  read: ({ lines }) => ({ log: lines }),
};

const LESSON_LINES: Format = {
  recognises: (head) => hasLine(head, (values) => namesLessons(Object.keys(values))),
  read: ({ lines }) => ({ rows: jsonRows(lines) }),
};

const CLAUDE_TRANSCRIPT: Format = {
  recognises: (head) =>
    hasLine(head, (values) => "type" in values && ["sessionId", "leafUuid", "snapshot"].some((name) => name in values)),
  read: ({ lines, onDamage }) => ({ results: claudeResults(withAnswers(jsonRecords(lines, onDamage))) }),
};

const CODEX_ROLLOUT: Format = {
  recognises: (head) =>
    hasLine(
      head,
      (values) => (CODEX_TYPES.includes(values.type) && "payload" in values) || values.record_type === "state",
    ),
  read: ({ lines, onDamage }) => ({ results: codexResults(withRefusals(jsonRecords(lines, onDamage))) }),
};

const CALL_LOG: Format = {
  recognises: (head) => hasLine(head, (values) => "action" in values && "ok" in values && !("feedback" in values)),
  read: ({ lines, onDamage }) => ({
    results: loggedResults(jsonRows(lines, "Each line must be one call, as a JSON object."), onDamage),
  }),
};

const DRIFTGUARD_SQLITE: Format = {
  recognises: ({ text, path }, named) => text.startsWith(SQLITE_MARK) && (named || /driftguard[^/\\]*$/i.test(path)),
  read: ({ head, bytes }) => ({ rows: driftguardSqlite(head.path, bytes) }),
};

const DRIFTGUARD_JSON: Format = {
  recognises: (head, named) =>
    isDocument(head) &&
    (/"format"\s*:\s*"driftguard_graph"/.test(head.text) ||
      (/"(?:nodes|links|edges)"\s*:\s*\[/.test(head.text) &&
        (/"type"\s*:[\s[]*"(?:action|feedback)[",]/.test(head.text) || (named && /"multigraph"\s*:/.test(head.text))))),
  read: ({ head, bytes }) => ({ rows: driftguardJson(head.path, jsonItems(head, bytes)) }),
};

const keysIn = ({ text }: Head): string[] => text.match(/(?<=")[\w ]{1,24}(?="\s*:)/g) ?? [];

const JSON_DOCUMENT: Format = {
  recognises: (head, named) =>
    isDocument(head) && (isFilled(head.objects[0]) || !named ? namesLessons(keysIn(head)) : true),
  read: ({ head, bytes }) => ({ rows: documentRows(jsonItems(head, bytes)) }),
};

const CSV: Format = {
  recognises: (head, named) =>
    !isMarkdown(head) && !opensJson(head) && (!!headerIn(head.lines) || (named && /\.[ct]sv$/i.test(head.path))),
  read({ head, lines }) {
    const header = headerIn(head.lines);
    if (header) return { rows: csvRows(lines, header) };
    const message = 'It has no header. Add a first row that names the columns, with "action" and "feedback".';
    throw new MemoryError("invalid_file", head.problem ?? message);
  },
};

/** For a named file that shows no format, so that each of its lines is told what it lacks. */
const OTHER_LINES: Format = {
  recognises: (head, named) => named && (opensJson(head) || /\.(?:jsonl?|ndjson)$/i.test(head.path)),
  read: LESSON_LINES.read,
};

const MARKDOWN: Format = {
  recognises: (head, named) => (named || isMarkdown(head)) && !head.text.includes("\0"),
  read: ({ lines }) => ({ rows: markdownRows(lines) }),
};

/** A format that is read by lines, where the file is not one document of many lines. */
const byLines = (format: Format): Format => ({
  ...format,
  recognises: (head, named) => (head.content.length === 1 || !isDocument(head)) && format.recognises(head, named),
});

/** The first that recognises a file wins. */
export const FORMATS: readonly Format[] = [
  DRIFTGUARD_SQLITE,
  LOG,
  ...[CALL_LOG, LESSON_LINES, CLAUDE_TRANSCRIPT, CODEX_ROLLOUT].map(byLines),
  DRIFTGUARD_JSON,
  JSON_DOCUMENT,
  CSV,
  OTHER_LINES,
  MARKDOWN,
];
