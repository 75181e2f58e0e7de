import { pipeline, Readable } from "node:stream";
import Parser from "stream-json/Parser.js";
import { objectOrEmpty } from "../../clients/transcript.js";
import { MemoryError } from "../../runtime/errors.js";
import type { FileHead } from "../file-head.js";
import { columnOf, hasLessonColumns, kindFromTitle } from "../rows/columns.js";
import type { Row } from "../rows/row.js";
import { JsonSyntaxError, jsonText } from "./json-text.js";

const BAD_ITEM_MESSAGE = 'Each item must be an object, such as {"action": "…", "feedback": "…"}.';

/** The lessons of a JSON document: a list, an object that holds lists, an object of lessons by name, or one lesson. */
export async function* readJsonDocument(items: AsyncIterable<JsonItem>): AsyncGenerator<Row> {
  // The names of the lists that hold lessons. A list at the top of the document has the name "".
  const lessonLists = new Set([""]);
  for await (const entry of items) {
    if ("rest" in entry) {
      const values = objectOrEmpty(entry.rest);
      if (hasLessonColumns(Object.keys(values))) yield { line: 0, values };
      continue;
    }
    const { list, number, value } = entry;
    const values = typeof value === "string" ? { reflection: value } : objectOrEmpty(value);
    const columns = Object.keys(values).map(columnOf);
    // A document may hold lists of other things too.
    if (columns.some((column) => /^(?:action|feedback|reflection)$/.test(column ?? ""))) lessonLists.add(list);
    if (!lessonLists.has(list)) continue;
    const place = { line: 0, item: `Item ${number}` };
    const kind = kindFromTitle(list);
    yield columns.length > 0
      ? { ...place, values: { ...(kind && { kind }), ...values } }
      : { ...place, problem: BAD_ITEM_MESSAGE };
  }
}

const MAX_DEPTH = 64;
/** An item is held whole, and a value of two bytes, such as {}, takes some hundred in memory. */
const MAX_VALUES_PER_ITEM = 500_000;
/** Lists that hold prose. Any other list of texts belongs to the object around it. */
const PROSE_LISTS = /^(?:|lessons|mistakes|reflections|memory|memories)$/i;

/** An item of a list, with the list's name. After the items comes `rest`: the document without them. */
export type JsonItem = { list: string; number: number; value: unknown } | { rest: unknown };

/** An object or a list whose end the parser has not reached yet. */
interface OpenContainer {
  name: string;
  value: unknown[] | Record<string, unknown>;
  key: string;
  itemCount: number;
  /** True of a list whose items are yielded, and not kept in `value`. */
  isStreamed: boolean;
  /** The parts of a lesson that its keys name. */
  columns: Set<string>;
}

/** The items of a JSON document's outermost lists, one at a time, so that a document may be of any size. */
export async function* streamJsonItems(head: FileHead, bytes: AsyncIterable<Buffer>): AsyncGenerator<JsonItem> {
  const parser = new Parser({ streamValues: false, jsonStreaming: true });
  pipeline(Readable.from(jsonText(head, bytes)), parser, () => {});
  const stack: OpenContainer[] = [];
  let [itemsRead, valuesHeld] = [0, 0];
  try {
    for await (const { name, value } of parser as AsyncIterable<{ name: string; value: string }>) {
      const top = stack.at(-1);
      if (name === "keyValue" && top) top.key = value;
      else if (name === "startObject" || name === "startArray") openContainer(stack, name === "startArray");
      else {
        const done = name.startsWith("end") ? stack.pop()?.value : name === "numberValue" ? Number(value) : value;
        const parent = stack.at(-1);
        if (++valuesHeld > MAX_VALUES_PER_ITEM) throw tooManyValuesError(itemsRead + 1);
        if (!parent) {
          valuesHeld = 0;
          yield { rest: done };
        } else if (
          (parent.isStreamed && (typeof done === "object" || PROSE_LISTS.test(parent.name))) ||
          (stack.length === 1 && isLessonByName(done, parent))
        ) {
          [itemsRead, valuesHeld] = [itemsRead + 1, 0];
          yield { list: parent.name, number: ++parent.itemCount, value: done };
        } else if (Array.isArray(parent.value)) parent.value.push(done);
        else {
          parent.value[parent.key] = done;
          parent.columns.add(columnOf(parent.key) ?? "");
        }
      }
    }
  } catch (error) {
    if (error instanceof MemoryError) throw error;
    const fault = error instanceof JsonSyntaxError ? error.message : "It is not valid JSON, or is cut short";
    const message = `${fault}${itemsRead > 0 ? `, somewhere after item ${itemsRead}` : ""}. Mend it and import it again; nothing counts twice.`;
    throw new MemoryError("invalid_file", message, { cause: error });
  }
}

const isLessonByName = (value: unknown, document: OpenContainer): boolean =>
  hasLessonColumns(Object.keys(objectOrEmpty(value))) && !hasLessonColumns([...document.columns]);

const tooManyValuesError = (item: number): MemoryError =>
  new MemoryError(
    "invalid_file",
    `Item ${item}, or what stands before it, is over the limit of 500,000 values. Take out what is no lesson and import it again; nothing counts twice.`,
  );

function openContainer(stack: OpenContainer[], isList: boolean): void {
  if (stack.length >= MAX_DEPTH)
    throw new MemoryError("invalid_file", `It is nested over the limit of ${MAX_DEPTH} levels. Send flatter JSON.`);
  const streams =
    isList && stack.every(({ value, columns }) => !Array.isArray(value) && !hasLessonColumns([...columns]));
  stack.push({
    name: stack.at(-1)?.key ?? "",
    value: isList ? [] : Object.create(null),
    key: "",
    itemCount: 0,
    isStreamed: streams,
    columns: new Set(),
  });
}
