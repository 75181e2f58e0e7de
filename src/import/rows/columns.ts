import type { Kind } from "../../schemas/vocabulary.js";

/** What people call each part of a lesson, in a header, a JSON key or a label. The earlier name wins. */
const COLUMN_NAMES = {
  id: ["id"],
  situation: ["situation", "applies to"],
  action: [
    "action",
    "mistake",
    "command",
    "what i did",
    "what i tried",
    "tried",
    "attempt",
    "wrong",
    "bad",
    "don t",
    "avoid",
    "trigger",
  ],
  feedback: [
    "feedback",
    "error",
    "error message",
    "problem",
    "symptom",
    "what happened",
    "what went wrong",
    "issue",
    "failure",
    "why",
    "reason",
    "cause",
    "root cause",
  ],
  outcome: ["outcome", "result", "consequence", "impact"],
  fix: [
    "fix",
    "solution",
    "correction",
    "instead",
    "do instead",
    "workaround",
    "resolution",
    "correct",
    "right",
    "good",
    "do",
    "rule",
    "prevention",
    "lesson",
    "lesson learned",
    "takeaway",
    "how to apply",
    "unconfirmed fix",
    "advice",
  ],
  other_fixes: ["other fixes", "other fix"],
  when: ["enforced when", "when"],
  other_whens: ["other whens", "also enforced when"],
  reflection: ["reflection", "self reflection", "reflexion"],
  kind: ["kind"],
  severity: ["severity"],
  tags: ["tags", "tag", "labels"],
  project: ["project"],
  session: ["session", "session id"],
  count: ["count", "frequency", "occurrences", "times"],
  first_at: ["first at", "first seen"],
  at: ["at", "last seen", "date", "timestamp", "created at"],
  expires_at: ["expires at", "expires"],
  metadata: ["metadata"],
} as const;

export type Column = keyof typeof COLUMN_NAMES;
export type RowValues = Partial<Record<Column, unknown>>;

/** These count only as labels in Markdown. As a header or a key they are more often a rule's name or a flag than a part of a lesson. */
const LABELS_ONLY = ["rule", "correct", "right", "good", "do", "wrong", "bad"];

const COLUMN_BY_NAME = new Map<string, { column: Column; rank: number }>(
  Object.entries(COLUMN_NAMES).flatMap(([column, names]) =>
    names.map((name, rank) => [normalizeName(name), { column: column as Column, rank }] as const),
  ),
);

function normalizeName(name: string): string {
  return name
    .normalize("NFKD")
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
}

export function columnOf(name: string): Column | undefined {
  // In notes, "When" labels a date or a situation in words.
  return normalizeName(name) === "when" ? undefined : COLUMN_BY_NAME.get(normalizeName(name))?.column;
}

/** Whether a lesson may have this label several times. */
export const isListColumn = (column: Column): boolean => column === "other_fixes" || column === "other_whens";

/** The values of a row under our own names. Others are dropped. */
export function toKnownColumns(row: Record<string, unknown>): RowValues {
  const known = Object.entries(row).flatMap(([name, value]) => {
    const found = LABELS_ONLY.includes(normalizeName(name)) ? undefined : COLUMN_BY_NAME.get(normalizeName(name));
    return found ? [{ ...found, value }] : [];
  });
  return Object.fromEntries(known.sort((a, b) => b.rank - a.rank).map(({ column, value }) => [column, value]));
}

/** The cells of a table that are read, one for each known column: its place, and a short spelling of its name. */
export function usedCells(header: readonly string[]): { name: string; at: number }[] {
  const cells = Object.fromEntries(header.map((name, at) => [name, { name: normalizeName(name), at }]));
  return Object.values(toKnownColumns(cells)) as { name: string; at: number }[];
}

/** Whether a header, or the keys of an object, are those of lessons. */
export function hasLessonColumns(names: readonly string[]): boolean {
  const columns = names.map(columnOf);
  const has = (...wanted: Column[]): boolean => wanted.every((column) => columns.includes(column));
  return has("reflection") || has("action", "feedback") || has("situation", "fix");
}

/** The kind that the name of a file, a list or a section gives to what is in it. */
export function kindFromTitle(title: string): Kind | undefined {
  if (/mistake|failure|pitfall/i.test(title)) return "mistake";
  return /(?<![a-z])success(?:es)?(?![a-z])|what (?:worked|works|went well)/i.test(title) ? "success" : undefined;
}
