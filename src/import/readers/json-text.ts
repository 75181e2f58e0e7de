import { createScanner } from "jsonc-parser/lib/esm/main.js";
import Verifier from "stream-json/utils/Verifier.js";
import { MemoryError } from "../../runtime/errors.js";
import { notUtf8Message } from "../encoding/decode.js";
import { type FileHead, nonFiniteToNull } from "../file-head.js";

/** Its message says where the JSON is wrong, and quotes none of it. */
export class JsonSyntaxError extends Error {}

/** The text of a JSON document, piece by piece. Each is verified first, since the parser cannot say where it failed. */
export async function* jsonText(head: FileHead, bytes: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const verifier = new Verifier({ jsonStreaming: true }).on("error", () => {});
  const throwIf = (fault: unknown, what: string): void => {
    if (!fault) return;
    const { line, pos } = fault as { line: number; pos: number };
    // A short document has been rewritten, which keeps its lines but not its columns.
    const more = head.isWholeFile
      ? ""
      : `, column ${pos} (a file over 256 KiB may have no NaN, comment or trailing comma)`;
    throw new JsonSyntaxError(`${what} at line ${line}${more}`);
  };
  for await (const text of head.isWholeFile ? [toStrictJson(head)] : decodeUtf8(bytes)) {
    throwIf(await new Promise((resolve) => verifier.write(text, resolve)), "It is not valid JSON");
    yield text;
  }
  throwIf(await new Promise((resolve) => verifier.end(resolve)), "It is not valid JSON, or is cut short,");
}

async function* decodeUtf8(bytes: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  for await (const chunk of bytes) {
    let text: string;
    try {
      text = decoder.decode(chunk, { stream: true });
    } catch {
      throw new MemoryError("invalid_file", notUtf8Message(chunk));
    }
    yield text;
  }
}

/** Mends what a short document may have if it was written by hand or pasted: fences, comments, trailing commas and NaN. */
function toStrictJson({ text, encodingProblem: problem }: FileHead): string {
  if (problem) throw new MemoryError("invalid_file", problem);
  const loose = text.replace(/^(?:```|#).*$|\cZ/gm, "");
  const scanner = createScanner(loose, true);
  const tokens: string[] = [];
  let line = 0;
  for (scanner.scan(); scanner.getTokenOffset() < loose.length; scanner.scan()) {
    const token = loose.slice(scanner.getTokenOffset(), scanner.getPosition());
    const last = tokens.at(-1) ?? "";
    if (/^[\]}]$/.test(token) && last.endsWith(",")) tokens[tokens.length - 1] = last.slice(0, -1);
    // The scanner takes -Infinity for two tokens.
    const gap = "\n".repeat(scanner.getTokenStartLine() - line) || (token === "Infinity" ? "" : " ");
    line = scanner.getTokenStartLine();
    tokens.push(gap + token);
  }
  return nonFiniteToNull(tokens.join(""));
}
