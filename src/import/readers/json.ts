import { objectOrEmpty } from "../../clients/transcript.js";
import { columnOf, kindFromTitle, hasLessonColumns } from "../rows/columns.js";
import type { Row } from "../rows/row.js";
import type { JsonItem } from "./json-items.js";

const BAD_ITEM_MESSAGE = 'Each item must be an object, such as {"action": "…", "feedback": "…"}.';

/** The lessons of a JSON document: a list, an object that holds lists, an object of lessons by name, or one lesson. */
export async function* readJsonDocument(items: AsyncIterable<JsonItem>): AsyncGenerator<Row> {
  // The names of the lists that hold lessons. A list at the top of the document has the name "".
  const lessonLists = new Set([""]);
  for await (const entry of items) {
    if ("rest" in entry) {
      const whole = objectOrEmpty(entry.rest);
      const lessons = hasLessonColumns(Object.keys(whole)) ? [whole] : Object.values(whole).map(objectOrEmpty);
      for (const values of lessons) if (hasLessonColumns(Object.keys(values))) yield { line: 0, values };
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
