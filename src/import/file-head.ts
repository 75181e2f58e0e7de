import { isUtf8 } from "node:buffer";
import { type JsonObject, objectOrEmpty } from "../clients/transcript.js";
import { parseJson } from "../runtime/json.js";
import { notUtf8Message } from "./encoding/decode.js";

/** A file that shows no format in this many lines has none. */
const HEAD_LINES = 200;
/** A head is read until it has both its lines and `min` bytes, or else `max` bytes. */
const HEAD_BYTES = { min: 256 * 1024, max: 16 * 1024 * 1024 };

/** The start of a file, from which its format is detected. */
export interface FileHead {
  path: string;
  text: string;
  /** Whether `text` is the whole file. */
  isWholeFile: boolean;
  /** Why `text` could not be decoded exactly. */
  encodingProblem: string | undefined;
  lines: string[];
  /** Its lines, trimmed, without blanks, comments and fences. */
  contentLines: string[];
  /** Each of those as a JSON object, or empty. */
  objects: JsonObject[];
}

/** A piece of a file as UTF-8, and how many bytes of the file had been read with it. */
export type Piece = { chunk: Buffer; bytesRead: number };

/** Also gives back the pieces that it took from the stream, since a pipe cannot be read twice. */
export async function readHead(
  path: string,
  pieces: AsyncIterator<Piece>,
): Promise<{ head: FileHead; taken: Piece[] }> {
  const taken: Piece[] = [];
  for (let size = 0, lines = 0; size < (lines < HEAD_LINES ? HEAD_BYTES.max : HEAD_BYTES.min); ) {
    const { done, value } = await pieces.next();
    if (done) return { head: parseHead(path, taken, true), taken };
    taken.push(value);
    size += value.chunk.length;
    lines += value.chunk.toString("latin1").split("\n").length - 1;
  }
  return { head: parseHead(path, taken, false), taken };
}

function parseHead(path: string, pieces: Piece[], isWholeFile: boolean): FileHead {
  const bytes = Buffer.concat(pieces.map(({ chunk }) => chunk));
  const text = bytes.toString().replace(/^\ufeff+/, "");
  const lines = text.split(/\r*\n|\r/, HEAD_LINES);
  const contentLines = lines.map((line) => line.trim()).filter((line) => !/^(?:$|```|#|\/\/)/.test(line));
  // A line that fills the head is cut short. It would fail to parse, but only after taking much memory.
  const isCutShort = !isWholeFile && lines.length === 1;
  const objects = contentLines.map((line) =>
    line.startsWith("{") && !isCutShort ? objectOrEmpty(parseJsonLine(line)) : {},
  );
  const encodingProblem = isWholeFile && !isUtf8(bytes) ? notUtf8Message(bytes) : undefined;
  return { path, text, isWholeFile, encodingProblem, lines, contentLines, objects };
}

/** A string, or a number that JSON has no spelling for. Python writes those, and pandas writes NaN for no value. */
const STRING_OR_NON_FINITE = /"[^"\\]*(?:\\.[^"\\]*)*"?|NaN|-?Infinity/g;

export const nonFiniteToNull = (json: string): string =>
  json.replace(STRING_OR_NON_FINITE, (found) => (found.startsWith('"') ? found : "null"));

/** A line of JSON Lines, which may have trailing commas or a NaN. Undefined if it is not valid. */
export function parseJsonLine(line: string): unknown {
  const json = withoutTrailingCommas(line);
  const value = parseJson(json);
  return value === undefined && /NaN|Infinity/.test(json) ? parseJson(nonFiniteToNull(json)) : value;
}

/** Turns `{"a": 1,},` into `{"a": 1}`. */
function withoutTrailingCommas(line: string): string {
  // No pattern, which would search all of a transcript's long lines.
  const withoutComma = (text: string): string => (text.endsWith(",") ? text.slice(0, -1) : text);
  const item = withoutComma(line.trim());
  const inside = item.endsWith("}") ? item.slice(0, -1).trimEnd() : "";
  return inside.endsWith(",") ? `${withoutComma(inside)}}` : item;
}
