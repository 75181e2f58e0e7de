import { type Context, projectToWrite } from "../lessons/context.js";
import { newTexts, type Report } from "../lessons/record.js";
import { MemoryError } from "../runtime/errors.js";
import { MAX_REQUEST_BYTES } from "../schemas/limits.js";
import type { Kind } from "../schemas/vocabulary.js";
import { contentKeys } from "./content-keys.js";
import type { OnDamage } from "./formats.js";
import { uncounted } from "./rows/counted.js";
import { withIsoDates } from "./rows/date-order.js";
import type { DateOrder } from "./rows/dates.js";
import { isReflection, type Row, type RowReport, toReport } from "./rows/row.js";
import type { Target } from "./target.js";

/** Rows to a transaction: few enough that other writers never wait long. */
const BATCH = 16;

export interface RowsReport {
  imported: number;
  /** How many of those made a new lesson; the rest merged. */
  new_lessons: number;
  /** Rows that an earlier import had brought in. */
  duplicates: number;
  pending: number;
  skipped: number;
  /** Rows in prose, and in how many of them a lesson was found. */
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
  target: Target,
  { rows, onDamage }: { rows: AsyncIterable<Row>; onDamage: OnDamage },
  { project, kind = "mistake", dateOrder }: RowOptions,
  tally: RowsReport,
): Promise<void> {
  const [keyOf, newIn] = [contentKeys(), uncounted(target.send)];
  const read = (row: Row): RowReport | undefined => {
    try {
      if ("problem" in row) throw new MemoryError("invalid_file", row.problem);
      const prose = Number(isReflection(row.values));
      tally.reflections.read += prose;
      const lesson = toReport({ ...row.values, ...(project && { project }) }, kind);
      tally.reflections.taken += prose;
      if (lesson.refused) onDamage(row.line, `The lesson is imported without its "when". ${lesson.refused}`);
      return lesson;
    } catch (error) {
      if (!(error instanceof MemoryError)) throw error;
      tally.skipped++;
      onDamage(row.line, row.item ? `${row.item}: ${error.message}` : error.message);
      return undefined;
    }
  };

  async function* batches(): AsyncGenerator<Report[][]> {
    const batch: Report[][] = [];
    let bytes = 0;
    for await (const row of withIsoDates(rows, dateOrder)) {
      const { report, otherFixes = [], otherWhens = [] } = read(row) ?? {};
      if (!report) continue;
      const into = projectToWrite(target, report.project);
      const key = keyOf([into, { ...report, project: undefined }, [...otherFixes, ...otherWhens]]);
      const count = await newIn(report, into);
      if (count === 0) {
        tally.duplicates++;
        continue;
      }
      batch.push(reportsFor({ ...report, source: "import" }, count, { otherFixes, otherWhens }, key));
      bytes += Buffer.byteLength(JSON.stringify(batch.at(-1)));
      // A server takes only so much in one request.
      if (batch.length < BATCH && bytes <= MAX_REQUEST_BYTES / 4) continue;
      bytes = 0;
      yield batch.splice(0);
    }
    if (batch.length > 0) yield batch;
  }

  for await (const batch of target.context ? embeddedAhead(target.context, batches()) : batches()) {
    const replies = await target.send("importRecords", batch.flat());
    for (const reports of batch) {
      const [reply] = replies.splice(0, reports.length);
      tally[reply?.duplicate ? "duplicates" : "imported"]++;
      if (!reply?.duplicate && reply?.status === "new") tally.new_lessons++;
      if (reply?.pending) tally.pending++;
    }
  }
}

/** A record holds one fix and one `when`, so each other takes one of the occurrences. The best comes last, to be the newest. */
function reportsFor(
  report: Report,
  count: number,
  { otherFixes, otherWhens }: Pick<RowReport, "otherFixes" | "otherWhens">,
  key: string,
): Report[] {
  const { count: _, ...once } = report;
  // A rule is kept even where that counts the lesson once more.
  const length = Math.max(otherWhens.length, Math.min(otherFixes.length, count - 1));
  const others = Array.from({ length }, (_, at) => ({ fix: otherFixes[at], when: otherWhens[at] })).reverse();
  const rest = count - others.length;
  return [
    ...others.map((other, at) => ({ ...once, ...other, idempotency_key: `${key}:${at}` })),
    { ...once, ...(rest > 1 && { count: rest }), idempotency_key: key },
  ];
}

/** How much is embedded at a time. The model's cache must hold the texts of two such parts. */
const PART = { reports: 128, batches: 8 };

/** Gives each batch once the model's cache has its new texts, and embeds the batches after it meanwhile. */
export async function* embeddedAhead(context: Context, batches: AsyncIterable<Report[][]>): AsyncGenerator<Report[][]> {
  let ahead: { part: Report[][][]; embedded?: Promise<unknown> } = { part: [] };
  for await (const part of partsOf(batches)) {
    const now = ahead;
    const texts = await newTexts(context, part.flat(2));
    ahead = { part, ...(texts.length > 0 && { embedded: context.model.embed(texts) }) };
    await now.embedded;
    yield* now.part;
  }
  await ahead.embedded;
  yield* ahead.part;
}

async function* partsOf(batches: AsyncIterable<Report[][]>): AsyncGenerator<Report[][][]> {
  const part: Report[][][] = [];
  for await (const batch of batches)
    if (part.push(batch) === PART.batches || part.flat(2).length >= PART.reports) yield part.splice(0);
  if (part.length > 0) yield part;
}
