import * as z from "zod";
import { requireEnoughText } from "../../lessons/texts.js";
import { validateWhen } from "../../rules/validate-when.js";
import { MemoryError } from "../../runtime/errors.js";
import { checkJsonDepth, MAX_FIELD_BYTES } from "../../schemas/limits.js";
import { parseArguments } from "../../schemas/parse.js";
import { type RecordInput, RecordRequest } from "../../schemas/record.js";
import { GLOBAL_PROJECT, KINDS, type Kind, type When } from "../../schemas/vocabulary.js";
import { clipBytes } from "../../text/clip.js";
import { sanitize, sanitizeJson } from "../../text/sanitize.js";
import type { RowValues } from "./columns.js";

/**
 * One row of a file: its named values, or why it cannot be read. `item`, such as "Item 3", locates a row that has no
 * line. `isEntry`: it is an entry of a lesson file, which its author goes on editing.
 */
export type Row = { line: number; item?: string | undefined } & (
  | { values: Record<string, unknown>; isEntry?: boolean }
  | { problem: string }
);

/** Each further fix or `when` is stored with the row's texts again, so their number must have a limit. */
export const MAX_ALTERNATIVES = 100;

/** Only the ends of a long text are kept, but all of it is searched for secrets, which takes several copies. */
const MAX_TEXT_LENGTH = 16_000_000;

const LESSON_ID = /^[a-z][\w-]{5,40}$/;
const REQUIRED = ["action", "feedback"] as const;

const Extras = z.object({ kind: z.enum(KINDS).optional(), other_fixes: z.array(z.string()).optional() });

/** Whether a row is free text, which is taken whole as advice. */
export function isReflection({ action, feedback, reflection }: RowValues): boolean {
  return typeof reflection === "string" && !(action && feedback);
}

export interface RowReport {
  report: RecordInput;
  /** The lesson's id, if the row is from an export. */
  id: string | undefined;
  otherFixes: string[];
  otherWhens: When[];
  /** Why a `when` of the row is left out. */
  whenProblem: string | undefined;
}

/** A row as the report of a lesson, with its other fixes and `when`s. Throws what is wrong with it. */
export function rowToReport(values: RowValues, defaultKind: Kind): RowReport {
  checkJsonDepth("The row", values);
  const [tooLong] =
    Object.entries(values).find(([, value]) => typeof value === "string" && value.length > MAX_TEXT_LENGTH) ?? [];
  if (tooLong)
    throw new MemoryError("too_large", `"${tooLong}" is over the limit of 16 million characters. Shorten it.`);
  const fields = Object.fromEntries(Object.entries(values).map(([column, value]) => [column, sanitizeAndClip(value)]));
  const { id, kind, other_fixes, when, other_whens, reflection, ...given } = fields as RowValues;
  if (isReflection(values)) given.fix = [given.fix, reflection].filter(Boolean).join("\n") || undefined;
  // The shortest rows of all, of which a small file can hold very many, are refused without the cost of the schema.
  const missing = given.fix ? [] : REQUIRED.filter((column) => given[column] === undefined);
  if (missing.length > 0) {
    const problems = missing.map((column) => `"${column}" is required: give it as text.`);
    throw new MemoryError("invalid_argument", `${problems.join(" ")} For advice alone, give a "fix".`);
  }
  const filled = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const request = parseArguments(RecordRequest, {
    ...filled,
    count: wholeNumber(given.count),
    tags: typeof given.tags === "string" && !given.tags.includes(",") ? given.tags.replace(/[;|]/g, ",") : given.tags,
  });
  requireEnoughText({ ...request, source: "import" }, (field) => `"${field}"`);
  const extras = parseArguments(Extras, { kind, other_fixes: listOf(other_fixes) });
  const checked = [when, other_whens].flatMap(objectsIn).map((each) => validateWhen(sanitizeJson(each)));
  const [first, ...otherWhens] = checked.flatMap((each) => each.when ?? []);
  const exportedId = typeof id === "string" && LESSON_ID.test(id) && request.first_at !== undefined ? id : undefined;
  // A spreadsheet capitalises what is typed, and no search would reach a project "Global". An export's names are exact.
  if (!exportedId && request.project?.toLowerCase() === GLOBAL_PROJECT) request.project = GLOBAL_PROJECT;
  return {
    id: exportedId,
    otherWhens,
    whenProblem: checked.find(({ problem }) => problem)?.problem,
    report: { ...request, ...(first && { when: first }), kind: extras.kind ?? defaultKind },
    otherFixes: (extras.other_fixes ?? []).map(sanitize).filter(Boolean),
  };
}

/** Keeps the head and tail of a long text, cutting only after redaction, since half a secret is not recognised. */
function sanitizeAndClip(value: unknown): unknown {
  if (typeof value !== "string") return value ?? undefined;
  return clipBytes(sanitize(value), MAX_FIELD_BYTES) || undefined;
}

/** The JSON objects in a value. Other text under the name "when" is a date or a remark, and is ignored. */
function objectsIn(value: unknown): unknown[] {
  if (Array.isArray(value)) return value.flatMap(objectsIn);
  if (typeof value !== "string") return typeof value === "object" && value !== null ? [value] : [];
  if (!/^\[?\s*\{/.test(value)) return [];
  try {
    const parsed: unknown = JSON.parse(value);
    checkJsonDepth("The row", parsed);
    return [parsed].flat();
  } catch {
    return [value];
  }
}

function listOf(value: unknown): unknown {
  return typeof value === "string" && !value.startsWith("[") ? [value] : value;
}

/** A count is whole, so a separator before three digits groups thousands, unless it is the ".000" of a spreadsheet. */
function wholeNumber(value: unknown): unknown {
  if (typeof value !== "string") return value;
  if (/^\d{1,3}\.000$/.test(value))
    throw new MemoryError(
      "invalid_file",
      `The count ${value} may be in ones or thousands. Write it with digits alone.`,
    );
  const whole = value.normalize("NFKC").replace(/(?<=\d)[.,]00?$/, "");
  return /^\d{1,3}(?:[\s.,'’]\d{3})+$/.test(whole) ? whole.replace(/\D/g, "") : whole;
}
