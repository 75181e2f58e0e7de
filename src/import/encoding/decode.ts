import { isAscii, isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { MemoryError } from "../../runtime/errors.js";
import { splitLines } from "../../text/split-lines.js";
import { detectCodePage } from "./code-pages.js";

const MAX_LINE_BYTES = 64 * 1024 * 1024;
/** How much of a file its code page is detected from. */
const SAMPLE_CHUNKS = 8;
const UTF8_BOM = "efbbbf";

/** A line of a file, or why it cannot be read. */
export type TextLine = { line: number } & ({ text: string } | { problem: string });

/** Called for each line that cannot be read, and is left out. */
export type OnBadLine = (line: number, message: string) => void;

/** Told what was assumed about a file. */
export type OnNote = (message: string) => void;

export function checkEncoding(encoding: string | undefined): void {
  if (encoding && !iconv.encodingExists(encoding)) {
    throw new MemoryError(
      "invalid_argument",
      `--encoding ${encoding} is not known. Try one like windows-1252, windows-1251, shift_jis or gbk.`,
    );
  }
}

/** The lines of a stream of UTF-8. */
export async function* readLines(bytes: AsyncIterable<Buffer>): AsyncGenerator<TextLine> {
  let line = 0;
  for await (const { bytes: raw, tooLong } of splitLines(bytes, MAX_LINE_BYTES)) {
    if (tooLong) yield { line: ++line, problem: "It is over the limit of 64 MiB for a line." };
    else if (!isUtf8(raw)) yield { line: ++line, problem: notUtf8Message(raw) };
    else for (const text of linesWithin(raw.toString())) yield { line: ++line, text };
  }
}

/**
 * Files that were joined have a byte-order mark at each seam, old Mac files end lines with CR alone, and DOS ends a file
 * with Ctrl-Z.
 */
function linesWithin(text: string): string[] {
  const unmarked = text.replace(/^(?:\ufeff+|\cZ$)/, "");
  return unmarked.includes("\r") ? unmarked.replace(/(?<!\r)\r+$/, "").split("\r") : [unmarked];
}

/** Throws at an unreadable line. For formats whose rows span lines, where skipping one would corrupt a row. */
export async function* linesOrThrow(lines: AsyncIterable<TextLine>): AsyncGenerator<{ line: number; text: string }> {
  for await (const entry of lines) {
    if ("problem" in entry) throw new MemoryError("invalid_file", `Stopped at line ${entry.line}. ${entry.problem}`);
    yield entry;
  }
}

export function notUtf8Message(bytes: Buffer): string {
  return `It is not UTF-8, and its code page is uncertain. Pass the file's encoding, such as --encoding ${detectCodePage(bytes).name}.`;
}

/**
 * Converts a stream to UTF-8 from UTF-16, UTF-32, the encoding given, or a legacy code page that is beyond doubt. Any
 * other bytes pass as they are, so that the lines that hold them can be reported. So does a file that `isBinary`.
 */
export async function* toUtf8(
  chunks: AsyncIterable<Buffer>,
  given: string | undefined,
  isBinary: (firstChunk: Buffer) => boolean,
  onNote: OnNote,
): AsyncGenerator<Buffer> {
  /** Undefined until the encoding is known, and null if the bytes need no conversion. */
  let decoder: ReturnType<typeof iconv.getDecoder> | null | undefined;
  let isFirst = true;
  const sample: Buffer[] = [];
  const convert = (bytes: Buffer): Buffer => (decoder ? Buffer.from(decoder.write(bytes)) : bytes);
  const detectAndConvert = (bytes: Buffer): Buffer => {
    const page = detectLegacyEncoding(bytes);
    if (page) onNote(`It is not UTF-8, and was read as ${page}. If that is wrong, pass --encoding.`);
    decoder = page ? iconv.getDecoder(page) : null;
    return convert(bytes);
  };

  for await (const chunk of chunks) {
    if (isFirst) {
      const start = chunk.toString("hex", 0, 4);
      if (COMPRESSED.test(start)) throw new MemoryError("invalid_file", COMPRESSED_MESSAGE);
      const encoding = WIDE_ENCODINGS.find(([mark]) => mark.test(start))?.[1] ?? given;
      if (isBinary(chunk) || start.startsWith(UTF8_BOM)) decoder = null;
      else if (encoding) decoder = /^utf-?8$/i.test(encoding) ? null : iconv.getDecoder(encoding);
      isFirst = false;
    }
    if (decoder !== undefined) yield convert(chunk);
    // ASCII is the same in every code page, so the choice waits for the first byte beyond it.
    else if (sample.length === 0 && isAscii(chunk)) yield chunk;
    else if (sample.push(chunk) === SAMPLE_CHUNKS) yield detectAndConvert(Buffer.concat(sample.splice(0)));
  }
  if (sample.length > 0) yield detectAndConvert(Buffer.concat(sample));
  if (decoder) yield Buffer.from(decoder.end() ?? "");
}

function detectLegacyEncoding(sample: Buffer): string | undefined {
  // The sample may end inside a character.
  const end = sample.findLastIndex((byte) => byte < 0x30);
  const whole = end > 0 && sample.length - end < 256 && sample.length > 8192 ? sample.subarray(0, end) : sample;
  const lines = whole.toString("latin1").match(/^.*[\x80-\xff].*$/gm) ?? [];
  const valid = lines.filter((line) => isUtf8(Buffer.from(line, "latin1"))).length;
  // UTF-8 with a few damaged lines, or cut short, is still UTF-8.
  if (valid * 4 >= lines.length) return undefined;
  const { name, sure } = detectCodePage(whole);
  return sure ? name : undefined;
}

const COMPRESSED_MESSAGE =
  "It is compressed, or a workbook. Unpack it or save it as CSV first, or pipe it in and pass - as the path.";

/** The first bytes, in hex, of gzip, Zstandard, zip (as .xlsx is) and .xls. */
const COMPRESSED = /^(?:1f8b|28b52ffd|504b0304|d0cf11e0)/;

/** UTF-16 and UTF-32 are told by the byte-order mark, or by where the zero bytes of the first character fall. */
const WIDE_ENCODINGS: ReadonlyArray<readonly [RegExp, string]> = [
  [/^(?:fffe|..00)0000/, "utf-32le"],
  [/^0000(?:feff|00..)/, "utf-32be"],
  [/^(?:fffe|..00..00)/, "utf-16le"],
  [/^(?:feff|00..00)/, "utf-16be"],
];
