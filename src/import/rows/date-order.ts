import { toKnownColumns } from "./columns.js";
import { type DateOrder, detectDateOrder, toIsoDate } from "./dates.js";
import type { Row } from "./row.js";

const DATE_COLUMNS = ["at", "first_at", "expires_at"] as const;
/** How many rows may wait for a date that shows the order. */
const MAX_WAITING_ROWS = 5000;

/**
 * Rows under our own column names, with their dates in ISO 8601. A date such as 01/02/2024 is read in the order that
 * was given, or that another date of the file proves. It is never guessed.
 */
export async function* withIsoDates(rows: AsyncIterable<Row>, given: DateOrder | undefined): AsyncGenerator<Row> {
  const proven = new Set<DateOrder>();
  const held: Row[] = [];
  const order = (): DateOrder | undefined => given ?? (proven.size === 1 ? [...proven][0] : undefined);
  for await (const each of rows) {
    const row = "values" in each ? { ...each, values: toKnownColumns(each.values) } : each;
    const shown = datesOf(row).map(([, date]) => detectDateOrder(date));
    for (const one of shown) if (one === "dmy" || one === "mdy") proven.add(one);
    held.push(row);
    const mustWait = !given && proven.size === 0 && (held.length > 1 || shown.includes("either"));
    if (!mustWait || held.length >= MAX_WAITING_ROWS)
      for (const ready of held.splice(0)) yield convertDates(ready, order(), given);
  }
  for (const ready of held) yield convertDates(ready, order(), given);
}

function datesOf(row: Row): (readonly [column: string, date: string])[] {
  return DATE_COLUMNS.flatMap((column) => {
    const value = "values" in row ? row.values[column] : undefined;
    return typeof value === "string" || typeof value === "number" ? [[column, String(value)] as const] : [];
  });
}

function convertDates(row: Row, order: DateOrder | undefined, given: DateOrder | undefined): Row {
  if ("problem" in row) return row;
  const values = { ...row.values };
  for (const [column, date] of datesOf(row)) {
    const isAmbiguous = detectDateOrder(date) === "either";
    if (isAmbiguous && !order) {
      const problem = `The date ${date.trim().split(/\s/)[0]} may have its day or its month first. Pass --date-order dmy or --date-order mdy.`;
      return { line: row.line, item: row.item, problem };
    }
    values[column] = toIsoDate(date, isAmbiguous ? order : given);
  }
  return { ...row, values };
}
