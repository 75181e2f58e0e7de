import type { ParsedCall } from "../../calls/parsed-call.js";
import type { Family, FoundFix, Retry, Suspect } from "./family.js";

export const missingTable: Family = {
  name: "table",
  summary: "no such table",
  scope: "project",
  recurrence: 0.97,
  curedBy: "dependencies",
  errors: [
    "(?:table|relation|view)(?: with name)? NAME (?:doesn't|does not) exist",
    "(?:no such table:|invalid object name|unknown (?:table|database)) NAME",
  ],
  suspects: ({ tables }) => tables.map((table) => ({ key: `table ${table}`, label: `FROM ${table}`, names: [table] })),
  // An error may give a table with its database, or name the database alone.
  isNamed: ({ names: [table = ""] }, name = "") =>
    `.${name}`.toLowerCase().endsWith(`.${table.toLowerCase()}`) || table.startsWith(`${name}.`),
  findFix: (failed, retry, failedCall) => fixByName(missingTable, failed, retry, failedCall),
};

export const missingColumn: Family = {
  name: "column",
  scope: "project",
  recurrence: 0.95,
  curedBy: "dependencies",
  errors: [
    "(?:unknown column|no such column:|invalid column name|ambiguous column name:|has no column named) NAME",
    "column (?:reference )?NAME(?: of relation \\S+| in [a-z ]{1,20})? (?:does not exist|is ambiguous|not found)",
  ],
  suspects: ({ columns }) =>
    columns.flatMap(({ written, name, table }) => [
      { key: `column ${table}.${name}`, label: `SELECT ${name} FROM ${table.replaceAll(",", ", ")}`, names: [written] },
      // Under the bare name too: a column that was made up for one table is often in none.
      { key: `operand sql ${name}`, label: `SELECT ${name}`, names: [written], recurrence: 0.6, isSecondary: true },
    ]),
  isNamed: ({ names }, name = "") => names.includes(name.toLowerCase()),
  findFix: (failed, retry, failedCall) => fixByName(missingColumn, failed, retry, failedCall),
};

/** The one new name in a statement that is otherwise much the same. */
function fixByName(family: Family, failed: Suspect, retry: Retry, failedCall: ParsedCall): FoundFix | undefined {
  const before = family.suspects(failedCall);
  const wordsOf = ({ text }: ParsedCall): Set<string> => new Set(text.toLowerCase().match(/[\w.]+/g));
  const [had, has] = [wordsOf(failedCall), wordsOf(retry.call)];
  if ([...had].filter((word) => has.has(word)).length < 0.6 * had.size) return undefined;
  if (retry.suspects.some(({ key }) => key === failed.key)) return undefined;
  const added = retry.suspects.filter(({ key, isSecondary }) => !isSecondary && !before.some((old) => old.key === key));
  const labels = [...new Set(added.map(({ label }) => label))];
  return labels.length === 1 ? { fix: labels[0] as string } : undefined;
}
