import { type ErrorCode, MemoryError, messageOf } from "../runtime/errors.js";
import { checkEncoding, readLines, type TextLine, toUtf8 } from "./encoding/decode.js";
import { bytesOf, type InputFile } from "./find-files.js";
import { type Content, FORMATS, type OnDamage, SQLITE_MARK } from "./formats.js";
import { HEAD_LINES, headOf } from "./json-lines.js";

/** A head has its lines and at least the first of these sizes, unless it reaches the second. */
const HEAD_BYTES = [256 * 1024, 16 * 1024 * 1024] as const;
const BAD_INPUT: readonly ErrorCode[] = ["invalid_argument", "too_large"];
const UNKNOWN = "It is of no known format. Pass JSON, JSON Lines, CSV, Markdown, a transcript or a DriftGuard store.";

export interface ReadOptions {
  encoding?: string | undefined;
  /** Told how many bytes of all the files have been read. */
  onProgress?(bytes: number): void;
  /** Told what was assumed about a file. */
  onNote?(file: string, message: string): void;
}

/** A line that was left out. Line 0 stands for a whole file, or one without lines. */
export interface Problem {
  file: string;
  line: number;
  message: string;
}

export type Reading = Content & {
  onDamage: OnDamage;
  /** Runs work on what was read last. If that is refused as bad input, its line is reported and the file goes on. */
  attempt<Reply>(work: () => Promise<Reply>): Promise<Reply | undefined>;
};

/** A piece of a file as UTF-8, and how much of the file had been read with it. */
type Piece = { chunk: Buffer; read: number };

/** The content of each file in turn, as a stream. A file of no known format is passed over unless it was named. */
export async function* readFiles(
  files: readonly InputFile[],
  options: ReadOptions,
  onProblem: (problem: Problem) => void,
): AsyncGenerator<Reading> {
  checkEncoding(options.encoding);
  let before = 0;
  for (const file of files) {
    const onDamage = (line: number, message: string): undefined => void onProblem({ file: file.path, line, message });
    const pieces = piecesOf(file, options);
    const onRead = (read: number): void => options.onProgress?.(before + read);
    // One unreadable file must not stop the others.
    const reading = await begin(file, pieces, onRead, onDamage).catch((error) => onDamage(0, explained(error)));
    if (reading) yield reading;
    await pieces.return(undefined);
    before += file.bytes;
    if (reading) onRead(0);
  }
}

async function begin(
  file: InputFile,
  pieces: AsyncGenerator<Piece>,
  onRead: (bytes: number) => void,
  onDamage: OnDamage,
): Promise<Reading | undefined> {
  const { held, whole } = await peek(pieces);
  const head = headOf(file.path, Buffer.concat(held.map(({ chunk }) => chunk)), whole);
  const format = FORMATS.find((each) => each.recognises(head, file.named));
  if (!format && file.named) onDamage(0, UNKNOWN);
  if (!format) return undefined;

  // The head is handed back, since a pipe cannot be read twice.
  async function* bytes(): AsyncGenerator<Buffer> {
    for (const part of [held, pieces]) {
      for await (const { chunk, read } of part) {
        yield chunk;
        onRead(read);
      }
    }
  }
  let last = 0;
  async function* lines(): AsyncGenerator<TextLine> {
    for await (const entry of readLines(bytes())) {
      last = entry.line;
      yield entry;
    }
  }
  const refused = (error: unknown): undefined => {
    if (!(error instanceof MemoryError && BAD_INPUT.includes(error.code))) throw error;
    onDamage(last, error.message);
  };
  const content = format.read({ head, bytes: bytes(), lines: lines(), onDamage });
  return { ...guarded(content, onDamage), onDamage, attempt: (work) => work().catch(refused) };
}

async function peek(pieces: AsyncGenerator<Piece>): Promise<{ held: Piece[]; whole: boolean }> {
  const held: Piece[] = [];
  for (let size = 0, lines = 0; size < HEAD_BYTES[lines < HEAD_LINES ? 1 : 0]; ) {
    const { done, value } = await pieces.next();
    if (done) return { held, whole: true };
    held.push(value);
    size += value.chunk.length;
    lines += value.chunk.toString("latin1").split("\n").length - 1;
  }
  return { held, whole: false };
}

async function* piecesOf(file: InputFile, { encoding, onNote }: ReadOptions): AsyncGenerator<Piece> {
  const chunks = bytesOf(file)[Symbol.asyncIterator]();
  const first = await chunks.next();
  let read = 0;
  async function* raw(): AsyncGenerator<Buffer> {
    try {
      for (let next = first; !next.done; next = await chunks.next()) {
        read += next.value.length;
        yield next.value;
      }
    } finally {
      await chunks.return?.();
    }
  }
  const binary = !first.done && first.value.toString("latin1", 0, SQLITE_MARK.length) === SQLITE_MARK;
  for await (const chunk of binary ? raw() : toUtf8(raw(), encoding, (message) => onNote?.(file.path, message)))
    yield { chunk, read };
}

/** Ends the content where its file can be read no further, and says why. */
function guarded(content: Content, onDamage: OnDamage): Content {
  async function* untilFailure<Each>(items: AsyncIterable<Each>): AsyncGenerator<Each> {
    try {
      yield* items;
    } catch (error) {
      onDamage(0, explained(error));
    }
  }
  if ("rows" in content) return { rows: untilFailure(content.rows) };
  return "results" in content ? { results: untilFailure(content.results) } : content;
}

function explained(error: unknown): string {
  return error instanceof MemoryError ? error.message : `It cannot be read (${messageOf(error)}).`;
}
