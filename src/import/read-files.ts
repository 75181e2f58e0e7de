import { type ErrorCode, errorMessage, MemoryError } from "../runtime/errors.js";
import { checkEncoding, type OnBadLine, type OnNote, readLines, type TextLine, toUtf8 } from "./encoding/decode.js";
import { type Piece, readHead } from "./file-head.js";
import { type InputFile, streamBytes } from "./find-files.js";
import { type FileContent, IMPORT_FORMATS, type Source, SQLITE_MAGIC } from "./formats.js";
import { unpackIfZstd } from "./zstd.js";

const BAD_INPUT_CODES: readonly ErrorCode[] = ["invalid_argument", "too_large"];
const UNKNOWN_FORMAT_MESSAGE =
  "It is of no known format. Pass JSON, JSON Lines, CSV, Markdown, a transcript or a DriftGuard store.";

export interface ReadOptions {
  encoding?: string | undefined;
  /** Told how many bytes of all the files have been read. */
  onProgress?(bytes: number): void;
  /** Told what was assumed about a file. */
  onNote?(file: string, message: string): void;
}

/** A line that was left out. Line 0 stands for a whole file, or one without lines. */
export interface FileProblem {
  file: string;
  line: number;
  message: string;
}

/** What a file holds, as a stream. `onDamage` reports a line of it that is left out. */
export type ParsedFile = FileContent & {
  path: string;
  onDamage: OnBadLine;
  /** Runs work on what was read last. If that is refused as bad input, its line is reported and the file goes on. */
  attempt<Reply>(work: () => Promise<Reply>): Promise<Reply | undefined>;
};

/** The content of each file in turn, as a stream. A file of no known format is skipped, and reported if the user named it. */
export async function* readFiles(
  files: readonly InputFile[],
  options: ReadOptions,
  onProblem: (problem: FileProblem) => void,
): AsyncGenerator<ParsedFile> {
  checkEncoding(options.encoding);
  let bytesOfEarlierFiles = 0;
  for (const file of files) {
    const onDamage = (line: number, message: string): undefined => void onProblem({ file: file.path, line, message });
    const onRead = (bytes: number): void => options.onProgress?.(bytesOfEarlierFiles + bytes);
    const onNote = (message: string): void => options.onNote?.(file.path, message);
    const pieces = readPieces(file, options.encoding, onNote);
    // One unreadable file must not stop the others.
    const parsed = await parseFile(file, pieces, { onRead, onDamage, onNote }).catch((error) =>
      onDamage(0, readErrorMessage(error)),
    );
    if (parsed) yield parsed;
    await pieces.return(undefined);
    bytesOfEarlierFiles += file.bytes;
    if (parsed) onRead(0);
  }
}

async function parseFile(
  file: InputFile,
  pieces: AsyncGenerator<Piece>,
  { onRead, onDamage, onNote }: Pick<Source, "onDamage" | "onNote"> & { onRead(bytes: number): void },
): Promise<ParsedFile | undefined> {
  const { head, taken } = await readHead(file.path, pieces);
  const format = IMPORT_FORMATS.find((each) => each.recognises(head, file.named));
  if (!format && file.named) onDamage(0, UNKNOWN_FORMAT_MESSAGE);
  if (!format) return undefined;

  async function* bytes(): AsyncGenerator<Buffer> {
    for (const part of [taken, pieces]) {
      for await (const { chunk, bytesRead } of part) {
        yield chunk;
        onRead(bytesRead);
      }
    }
  }
  let lastLine = 0;
  async function* lines(): AsyncGenerator<TextLine> {
    for await (const entry of readLines(bytes())) {
      lastLine = entry.line;
      yield entry;
    }
  }
  const reportBadInput = (error: unknown): undefined => {
    if (!(error instanceof MemoryError && BAD_INPUT_CODES.includes(error.code))) throw error;
    onDamage(lastLine, error.message);
  };
  const content = format.read({ head, bytes: bytes(), lines: lines(), onDamage, onNote });
  return {
    ...endAtReadError(content, onDamage),
    path: file.path,
    onDamage,
    attempt: (work) => work().catch(reportBadInput),
  };
}

async function* readPieces(file: InputFile, encoding: string | undefined, onNote: OnNote): AsyncGenerator<Piece> {
  let bytesRead = 0;
  async function* chunks(): AsyncGenerator<Buffer> {
    for await (const chunk of streamBytes(file)) {
      bytesRead += chunk.length;
      yield chunk;
    }
  }
  const isSqlite = (start: Buffer): boolean => start.toString("latin1", 0, SQLITE_MAGIC.length) === SQLITE_MAGIC;
  for await (const chunk of toUtf8(unpackIfZstd(chunks()), encoding, isSqlite, onNote)) yield { chunk, bytesRead };
}

/** If reading fails halfway, the content ends there and the failure is reported. */
function endAtReadError(content: FileContent, onDamage: OnBadLine): FileContent {
  async function* untilFailure<Each>(items: AsyncIterable<Each>): AsyncGenerator<Each> {
    try {
      yield* items;
    } catch (error) {
      onDamage(0, readErrorMessage(error));
    }
  }
  if ("rows" in content) return { rows: untilFailure(content.rows) };
  return "results" in content ? { results: untilFailure(content.results) } : content;
}

function readErrorMessage(error: unknown): string {
  return error instanceof MemoryError ? error.message : `It cannot be read (${errorMessage(error)}).`;
}
