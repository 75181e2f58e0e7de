import { pipeline, Readable } from "node:stream";
import { createScanner } from "jsonc-parser/lib/esm/main.js";
import Parser from "stream-json/Parser.js";
import { MemoryError } from "../../runtime/errors.js";
import { notUtf8 } from "../encoding/decode.js";
import type { Head } from "../json-lines.js";
import { columnOf, namesLessons } from "../rows/columns.js";

const MAX_DEPTH = 64;
/** Lists that hold prose. Any other list of texts belongs to the object around it. */
const PROSE_LISTS = /^(?:|lessons|mistakes|reflections|memory|memories)$/i;

/** An item of a list, with the name of that list, or at last what is left of the document without its lists. */
export type Item = { list: string; number: number; value: unknown } | { rest: unknown };

interface Open {
  name: string;
  value: unknown[] | Record<string, unknown>;
  key: string;
  items: number;
  /** A list whose items are handed on, and not kept. */
  streams: boolean;
  /** The parts of a lesson that its keys name. */
  columns: Set<string>;
}

/** The items of a JSON document's outermost lists, one at a time, so that a document may be of any size. */
export async function* jsonItems(head: Head, bytes: AsyncIterable<Buffer>): AsyncGenerator<Item> {
  const parser = new Parser({ streamValues: false, jsonStreaming: true });
  pipeline(Readable.from(head.whole ? [strict(head)] : decoded(bytes)), parser, () => {});
  const stack: Open[] = [];
  let read = 0;
  try {
    for await (const { name, value } of parser as AsyncIterable<{ name: string; value: string }>) {
      const top = stack.at(-1);
      if (name === "keyValue" && top) top.key = value;
      else if (name === "startObject" || name === "startArray") open(stack, name === "startArray");
      else {
        const done = name.startsWith("end") ? stack.pop()?.value : name === "numberValue" ? Number(value) : value;
        const parent = stack.at(-1);
        if (!parent) yield { rest: done };
        else if (parent.streams && (typeof done === "object" || PROSE_LISTS.test(parent.name))) {
          read++;
          yield { list: parent.name, number: ++parent.items, value: done };
        } else if (Array.isArray(parent.value)) parent.value.push(done);
        else {
          parent.value[parent.key] = done;
          parent.columns.add(columnOf(parent.key) ?? "");
        }
      }
    }
  } catch (error) {
    if (error instanceof MemoryError) throw error;
    const message = `It is not valid JSON, or is cut short${read > 0 ? `, somewhere after item ${read}` : ""}. Mend it and import it again; nothing counts twice.`;
    throw new MemoryError("invalid_file", message, { cause: error });
  }
}

function open(stack: Open[], isList: boolean): void {
  if (stack.length >= MAX_DEPTH)
    throw new MemoryError("invalid_file", `It is nested over the limit of ${MAX_DEPTH} levels. Send flatter JSON.`);
  const streams = isList && stack.every(({ value, columns }) => !Array.isArray(value) && !namesLessons([...columns]));
  stack.push({
    name: stack.at(-1)?.key ?? "",
    value: isList ? [] : Object.create(null),
    key: "",
    items: 0,
    streams,
    columns: new Set(),
  });
}

async function* decoded(bytes: AsyncIterable<Buffer>): AsyncGenerator<string> {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  for await (const chunk of bytes) {
    let text: string;
    try {
      text = decoder.decode(chunk, { stream: true });
    } catch {
      throw new MemoryError("invalid_file", notUtf8(chunk));
    }
    yield text;
  }
}

/** A short document may be written by hand or pasted, with a fence, comments and trailing commas. */
function strict({ text, problem }: Head): string {
  if (problem) throw new MemoryError("invalid_file", problem);
  const loose = text.replace(/^(?:```|#).*$|\cZ/gm, "");
  const scanner = createScanner(loose, true);
  const tokens: string[] = [];
  for (scanner.scan(); scanner.getTokenOffset() < loose.length; scanner.scan()) {
    const token = loose.slice(scanner.getTokenOffset(), scanner.getPosition());
    if (/^[\]}]$/.test(token) && tokens.at(-1) === ",") tokens.pop();
    tokens.push(token);
  }
  return tokens.join(" ");
}
