import { type Context, projectToWrite } from "../lessons/context.js";
import { isoTime } from "../lessons/present.js";
import { type RecordInput, textsToEmbed } from "../lessons/record.js";
import { MemoryError } from "../runtime/errors.js";
import { MAX_REQUEST_BYTES } from "../schemas/limits.js";
import type { SendParsedRequest } from "../schemas/methods.js";
import type { Kind } from "../schemas/vocabulary.js";
import { inBatches } from "./batches.js";
import type { OnBadLine } from "./formats.js";
import { createIdempotencyKeys, shortHash } from "./idempotency-keys.js";
import type { DateOrder } from "./rows/dates.js";
import { withIsoDates } from "./rows/dates.js";
import { isReflection, MAX_ALTERNATIVES, type Row, type RowReport, rowToReport } from "./rows/row.js";
import type { ImportTarget } from "./target.js";

/** Few enough that other writers never wait long. */
const ROWS_PER_TRANSACTION = 16;
/** How much is embedded at a time. The model's cache must hold the texts of two such groups. */
const EMBEDDING_GROUP = { maxReports: 128, maxBatches: 8 };

/** The reports to record, in a list for each row. */
type Batch = RecordInput[][];

export interface RowsReport {
  imported: number;
  /** How many of those made a new lesson; the rest merged. */
  new_lessons: number;
  /** Rows that an earlier import had brought in. */
  duplicates: number;
  /** Rows that are stored, but not merged until the model is available. */
  pending: number;
  skipped: number;
  /** Rows that are free text, and how many of them held a lesson. */
  reflections: { read: number; taken: number };
}

export interface RowOptions {
  /** Overrides each row's own. */
  project?: string | undefined;
  /** For rows that name none. */
  kind?: Kind | undefined;
  dateOrder?: DateOrder | undefined;
}

/** Records every row that can be, and counts them in `tally`. Importing a file again adds only what is new in it. */
export async function importRows(
  target: ImportTarget,
  { rows, onDamage }: { rows: AsyncIterable<Row>; onDamage: OnBadLine },
  { project, kind = "mistake", dateOrder }: RowOptions,
  tally: RowsReport,
): Promise<void> {
  const keyOf = createIdempotencyKeys();
  const countNew = newOccurrenceCounter(target.send);
  const parseOrSkip = (row: Row): RowReport | undefined => {
    try {
      if ("problem" in row) throw new MemoryError("invalid_file", row.problem);
      const prose = Number(isReflection(row.values));
      tally.reflections.read += prose;
      const lesson = rowToReport({ ...row.values, ...(project && { project }) }, kind);
      tally.reflections.taken += prose;
      if (lesson.whenProblem) onDamage(row.line, `The lesson is imported without its "when". ${lesson.whenProblem}`);
      if (Math.max(lesson.otherFixes.length, lesson.otherWhens.length) > MAX_ALTERNATIVES)
        onDamage(
          row.line,
          `Only its first ${MAX_ALTERNATIVES} other fixes and other whens are imported. Give the rest in another row.`,
        );
      return lesson;
    } catch (error) {
      if (!(error instanceof MemoryError)) throw error;
      tally.skipped++;
      onDamage(row.line, row.item ? `${row.item}: ${error.message}` : error.message);
      return undefined;
    }
  };

  async function* newRows(): AsyncGenerator<RecordInput[]> {
    for await (const row of withIsoDates(rows, dateOrder)) {
      const { report, otherFixes = [], otherWhens = [] } = parseOrSkip(row) ?? {};
      if (!report) continue;
      const into = projectToWrite(target, report.project);
      const key = keyOf([into, { ...report, project: undefined }, [...otherFixes, ...otherWhens]]);
      const count = await countNew(report, into);
      if (count === 0) tally.duplicates++;
      else yield splitIntoReports({ ...report, source: "import" }, count, { otherFixes, otherWhens }, key);
    }
  }

  // A server limits the size of a request.
  const batches = inBatches(newRows(), ROWS_PER_TRANSACTION, {
    of: (reports) => Buffer.byteLength(JSON.stringify(reports)),
    max: MAX_REQUEST_BYTES / 4,
  });
  for await (const batch of target.context ? prefetchEmbeddings(target.context, batches) : batches) {
    const replies = await target.send("importRecords", batch.flat());
    for (const reports of batch) {
      const [reply] = replies.splice(0, reports.length);
      tally[reply?.duplicate ? "duplicates" : "imported"]++;
      if (!reply?.duplicate && reply?.status === "new") tally.new_lessons++;
      if (reply?.pending) tally.pending++;
    }
  }
}

/**
 * A report holds one fix and one `when`, so each further one gets a report of its own, which uses up one of the row's
 * `count`. The row's main fix comes last, so that it is the newest.
 */
function splitIntoReports(
  report: RecordInput,
  count: number,
  { otherFixes, otherWhens }: Pick<RowReport, "otherFixes" | "otherWhens">,
  key: string,
): RecordInput[] {
  const { count: _, ...once } = report;
  // A rule is kept even where that counts the lesson once more.
  const length = Math.min(MAX_ALTERNATIVES, Math.max(otherWhens.length, Math.min(otherFixes.length, count - 1)));
  const others = Array.from({ length }, (_, at) => ({ fix: otherFixes[at], when: otherWhens[at] })).reverse();
  const rest = count - others.length;
  return [
    ...others.map((other, at) => ({ ...once, ...other, idempotency_key: `${key}:${at}` })),
    { ...once, ...(rest > 1 && { count: rest }), idempotency_key: key },
  ];
}

/** Yields each batch once the model's cache has its new texts, and embeds the following batches meanwhile. */
async function* prefetchEmbeddings(context: Context, batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
  const { maxBatches, maxReports } = EMBEDDING_GROUP;
  let next: { group: Batch[]; embedded?: Promise<unknown> } = { group: [] };
  for await (const group of inBatches(batches, maxBatches, { of: (batch) => batch.flat().length, max: maxReports })) {
    const current = next;
    const texts = await textsToEmbed(context, group.flat(2));
    next = { group, ...(texts.length > 0 && { embedded: context.model.embed(texts) }) };
    await current.embedded;
    yield* current.group;
  }
  await next.embedded;
  yield* next.group;
}

/**
 * Gives a function that tells how much of a row's `count` is new. A row that was first seen at the very same time as a
 * stored lesson has the same history: it is our own export, or a later state of a file that was imported before.
 */
function newOccurrenceCounter(send: SendParsedRequest): (report: RecordInput, project: string) => Promise<number> {
  const histories = new Map<string, { unmatched: number; fixes: string[]; whens: string[] }>();
  return async ({ count = 1, first_at, kind, action, feedback, fix, when }, project) => {
    if (first_at === undefined) return count;
    const key = shortHash([project, kind, action, feedback]);
    let history = histories.get(key);
    if (!history) {
      const { lesson } = await send("find", { project, kind, action, feedback });
      history = {
        unmatched: lesson?.first_seen === isoTime(first_at) ? lesson.frequency : 0,
        fixes: lesson?.fixes ?? [],
        whens: (lesson?.whens ?? []).map((each) => JSON.stringify(each)),
      };
      histories.set(key, history);
    }
    const counted = Math.min(count, history.unmatched);
    history.unmatched -= counted;
    // A fix or a `when` that was typed into an export needs one report to store it.
    const isEdited = (fix && !history.fixes.includes(fix)) || (when && !history.whens.includes(JSON.stringify(when)));
    return Math.max(count - counted, isEdited ? 1 : 0);
  };
}
