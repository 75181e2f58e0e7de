import { fieldsOf } from "../../clients/transcript.js";
import { columnOf, kindNamedBy, namesLessons } from "../rows/columns.js";
import type { Row } from "../rows/row.js";
import type { Item } from "./json-items.js";

const EXPECTED = 'Each item must be an object, such as {"action": "…", "feedback": "…"}.';

/** The lessons of a JSON document: a list, an object that holds lists, an object of lessons by name, or one lesson. */
export async function* documentRows(items: AsyncIterable<Item>): AsyncGenerator<Row> {
  const lists = new Set([""]);
  for await (const entry of items) {
    if ("rest" in entry) {
      const whole = fieldsOf(entry.rest);
      const lessons = namesLessons(Object.keys(whole)) ? [whole] : Object.values(whole).map(fieldsOf);
      for (const values of lessons) if (namesLessons(Object.keys(values))) yield { line: 0, values };
      continue;
    }
    const { list, number, value } = entry;
    const values = typeof value === "string" ? { reflection: value } : fieldsOf(value);
    const columns = Object.keys(values).map(columnOf);
    // A document may hold lists of other things too.
    if (columns.some((column) => /^(?:action|feedback|reflection)$/.test(column ?? ""))) lists.add(list);
    if (!lists.has(list)) continue;
    const place = { line: 0, item: `Item ${number}` };
    const kind = kindNamedBy(list);
    yield columns.length > 0
      ? { ...place, values: { ...(kind && { kind }), ...values } }
      : { ...place, problem: EXPECTED };
  }
}
