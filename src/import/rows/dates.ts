import { time } from "../../schemas/fields.js";
import { DAY_MS } from "../../schemas/vocabulary.js";
import { toKnownColumns } from "./columns.js";
import type { Row } from "./row.js";

export type DateOrder = "dmy" | "mdy";

const TIME_OF_DAY =
  /(?:T|,?\s+(?:at\s+)?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?\s*(?:Z|UTC|GMT)?\s*(?:([+-]\d\d):?(\d\d)?)?(?:\s*\(.*\))?(?=\s+\d{4}$|$)/i;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$/;
const YEAR_FIRST = /^(\d{4})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[日.]?$|^((?:19|20)\d\d)(\d\d)(\d\d)$/;
const LANGUAGES = ["en", "de", "fr", "es", "it", "pt", "nl"];
/** Spreadsheets count days from the end of 1899. */
const SERIAL_OF_1970 = 25_569;
/** No date is longer, and `TIME_OF_DAY` backtracks. */
const MAX_DATE_LENGTH = 100;

/** A date or time as people and programs spell it, in ISO 8601. Anything else is returned unchanged. */
export function toIsoDate(value: string, order: DateOrder | undefined): string {
  const text = normalizeDateText(value);
  if (/^\d{5}(?:[.,]\d+)?$/.test(text))
    return new Date(
      Math.round(((Number(text.replace(",", ".")) - SERIAL_OF_1970) * DAY_MS) / 1000) * 1000,
    ).toISOString();
  if (/^\d{9,10}(?:\.\d+)?$/.test(text)) return new Date(Number(text) * 1000).toISOString();
  if (/^\d{12,13}$/.test(text)) return new Date(Number(text)).toISOString();

  const [, hours = "0", minutes = "00", seconds = "00", fraction = "0", amPm, zone, zoneMinutes = "00"] =
    TIME_OF_DAY.exec(text) ?? [];
  const [year, month, day] = yearMonthDay(text.replace(TIME_OF_DAY, ""), order) ?? [];
  if (!year || !month || !day) return value;
  const hour = amPm ? (Number(hours) % 12) + (amPm.toLowerCase() === "p" ? 12 : 0) : hours;
  const twoDigits = (part: string | number): string => String(part).padStart(2, "0");
  const century = year.length === 2 ? "20" : "";
  return `${century}${year}-${twoDigits(month)}-${twoDigits(day)}T${twoDigits(hour)}:${minutes}:${seconds}.${fraction}${zone ? `${zone}:${zoneMinutes}` : "Z"}`;
}

/** Whether a text is a date that exists, with its day or its month first. */
export function isRealDate(value: string): boolean {
  return time.safeParse(toIsoDate(value, undefined)).success;
}

/** The order that a date such as 25/03/2024 proves, or "either" for one such as 01/02/2024. */
export function detectDateOrder(value: string): DateOrder | "either" | undefined {
  const [, first, mark, second] = YEAR_LAST.exec(normalizeDateText(value).replace(TIME_OF_DAY, "")) ?? [];
  if (!first || Number(first) === Number(second)) return undefined;
  if (Number(second) > 12) return "mdy";
  // Where dates are written with dots, the day comes first.
  return Number(first) > 12 || mark === "." ? "dmy" : "either";
}

function normalizeDateText(value: string): string {
  const text = value.normalize("NFKC").replace(/\s+/g, " ").trim();
  return text.length <= MAX_DATE_LENGTH ? text : "";
}

function yearMonthDay(text: string, order: DateOrder | undefined): (string | undefined)[] | undefined {
  const yearFirst = YEAR_FIRST.exec(text);
  if (yearFirst) return yearFirst.slice(1).filter(Boolean);
  const [, first, , second, year] = YEAR_LAST.exec(text) ?? [];
  if (year) return (order ?? detectDateOrder(text)) === "mdy" ? [year, first, second] : [year, second, first];

  // The last, since a weekday such as the Spanish "mar" may come before it.
  const month = (text.toLowerCase().match(/\p{L}{3,}/gu) ?? []).map(monthOf).findLast(Boolean);
  const [a, b, ...more] = text.match(/\d+/g) ?? [];
  if (!month || more.length > 0) return undefined;
  return a?.length === 4 ? [a, String(month), b] : [b, String(month), a];
}

let monthNames: string[][] | undefined;

function monthOf(word: string): number {
  monthNames ??= Array.from({ length: 12 }, (_, month) =>
    LANGUAGES.map((language) => new Date(2000, month, 15).toLocaleString(language, { month: "long" }).toLowerCase()),
  );
  return monthNames.findIndex((names) => names.some((name) => name.startsWith(word))) + 1;
}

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
