import { type Context, projectToWrite } from "../lessons/context.js";
import { textsToEmbed } from "../lessons/record/record.js";
import { groupBy } from "../runtime/arrays.js";
import { MemoryError, withoutStackTraces } from "../runtime/errors.js";
import { MAX_REQUEST_BYTES } from "../schemas/limits.js";
import type { SendParsedRequest } from "../schemas/methods.js";
import type { RecordInput, RecordReply } from "../schemas/record.js";
import type { Kind } from "../schemas/vocabulary.js";
import { inBatches } from "./batches.js";
import type { OnBadLine } from "./encoding/decode.js";
import { createIdempotencyKeys } from "./idempotency-keys.js";
import { type DateOrder, withIsoDates } from "./rows/dates.js";
import { isReflection, MAX_ALTERNATIVES, type Row, type RowReport, rowToReport } from "./rows/row.js";
import type { ImportTarget } from "./target.js";
import { syncEntries } from "./updates/sync-entries.js";
import { createExportSync } from "./updates/sync-exported.js";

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
  /** Rows that were edited since, and whose lessons now read as they do. */
  updated: number;
  /** Rows that are stored, but not merged until the model is available. */
  pending: number;
  skipped: number;
  /** Rows that are free text, and how many of them were taken. */
  reflections: { read: number; taken: number };
}

export interface RowOptions {
  /** For rows that name none. */
  kind?: Kind | undefined;
  dateOrder?: DateOrder | undefined;
}

/** Records every row that can be, and counts them in `tally`. Importing a file again adds only what is new in it. */
export async function importRows(
  target: ImportTarget,
  { rows, path, onDamage }: { rows: AsyncIterable<Row>; path: string; onDamage: OnBadLine },
  { kind = "mistake", dateOrder }: RowOptions,
  tally: RowsReport,
): Promise<void> {
  // A project that the user chose overrides each row's own.
  const project = target.here.chosen ? target.here.project : undefined;
  const keyOf = createIdempotencyKeys();
  const syncExported = createExportSync(target.send);
  const parseOrSkip = (row: Row): RowReport | undefined => {
    try {
      if ("problem" in row) throw new MemoryError("invalid_file", row.problem);
      const prose = Number(isReflection(row.values));
      tally.reflections.read += prose;
      const lesson = withoutStackTraces(() => rowToReport({ ...row.values, ...(project && { project }) }, kind));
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
    const entries: RowReport[] = [];
    for await (const row of withIsoDates(rows, dateOrder)) {
      const parsed = parseOrSkip(row);
      if (!parsed || "problem" in row) continue;
      if (row.isEntry || isReflection(row.values)) entries.push(parsed);
      else yield* reportsOfRow(parsed);
    }
    // Entries are matched with those of the last import all at once, since each may be there only once.
    for (const [into, group] of groupBy(entries, ({ report }) => projectToWrite(target, report.project))) {
      const reports = group.map(({ report }) => report);
      let at = 0;
      for await (const synced of syncEntries(target.send, { project: into, path }, reports)) {
        const alternatives = group[at++] as RowReport;
        if (typeof synced === "string") tally[synced]++;
        else yield splitIntoReports(synced, synced.count ?? 1, alternatives, synced.idempotency_key as string);
      }
    }
  }

  async function* reportsOfRow(row: RowReport): AsyncGenerator<RecordInput[]> {
    const { report, id, otherFixes, otherWhens } = row;
    const into = projectToWrite(target, report.project);
    // Earlier releases read no situation, and a row that they imported must keep its key.
    const situation = report.action && report.feedback ? undefined : report.situation;
    const key = keyOf([into, { ...report, situation, project: undefined }, [...otherFixes, ...otherWhens]]);
    const { count, updated, same_as } = await syncExported(row, into);
    const origin = { ...(id && { metadata: { ...report.metadata, exported_id: id } }), ...(same_as && { same_as }) };
    if (count === 0) tally[updated ? "updated" : "duplicates"]++;
    else yield splitIntoReports({ ...report, ...origin, source: "import" }, count, row, key);
  }

  // A server limits the size of a request.
  const batches = inBatches(newRows(), ROWS_PER_TRANSACTION, {
    of: (reports) => Buffer.byteLength(JSON.stringify(reports)),
    max: MAX_REQUEST_BYTES / 4,
  });
  for await (const batch of target.context ? prefetchEmbeddings(target.context, batches) : batches) {
    for (const [at, reply] of (await recordRows(target.send, batch)).entries()) {
      const isUpdate = batch[at]?.[0]?.replaces !== undefined;
      tally[reply.duplicate ? "duplicates" : isUpdate ? "updated" : "imported"]++;
      if (!reply.duplicate && !isUpdate && reply.status === "new") tally.new_lessons++;
      if (reply.pending) tally.pending++;
    }
  }
}

/** Records a batch, and gives the reply to the first report of each row. */
async function recordRows(send: SendParsedRequest, batch: Batch): Promise<RecordReply[]> {
  // Advice is known by its fix, so a report with another of its fixes must name the lesson that the first one made.
  const sentFirst = batch.map((reports) => (reports[0]?.feedback ? reports : reports.slice(0, 1)));
  const all = await send("importRecords", sentFirst.flat());
  const replies = sentFirst.map((reports) => all.splice(0, reports.length)[0] as RecordReply);
  const later = replies.flatMap(({ id }, at) =>
    id
      ? (batch[at] ?? []).slice(sentFirst[at]?.length).map(({ replaces: _, ...report }) => ({ ...report, same_as: id }))
      : [],
  );
  if (later.length > 0) await send("importRecords", later);
  return replies;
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
