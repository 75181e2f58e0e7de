import { isEmptyTenant, restoreGuardRecords } from "../../export/guard-records.js";
import type { Context } from "../../lessons/context.js";
import { MAX_REQUEST_BYTES } from "../../schemas/limits.js";
import type { SendParsedRequest } from "../../schemas/methods.js";
import { machineIdForStore } from "../../settings/machine.js";
import { inBatches } from "../batches.js";
import type { TextLine } from "../encoding/decode.js";
import { type EventResult, importEventOrSkip } from "./import-event.js";
import { bufferUntilComplete, readLog } from "./read-log.js";

/** Few enough that other writers never wait long. */
const EVENTS_PER_TRANSACTION = 200;

interface LogReport {
  imported: number;
  /** Events that the store has, or has purged. */
  duplicates: number;
  skipped: number;
  /** Why each was skipped. */
  errors: { line: number; message: string }[];
}

/**
 * Adds a log's events, with the ids and decisions that they hold. `lines` starts with the header. A log that is cut
 * off or too new is refused with an error before anything is stored.
 */
export async function importLog(context: Context, lines: AsyncIterable<TextLine>): Promise<LogReport> {
  const report: LogReport = { imported: 0, duplicates: 0, skipped: 0, errors: [] };
  let wasEmpty: boolean | undefined;
  let leftOut = 0;
  for await (const batch of inBatches(bufferUntilComplete(readLog(lines)), EVENTS_PER_TRANSACTION)) {
    await context.store.write(async (tx) => {
      wasEmpty ??= await isEmptyTenant(tx);
      const entries = batch.splice(0);
      for (const entry of entries) {
        if ("problem" in entry) count(report, entry.line, { status: "skipped", problem: entry.problem });
        if ("event" in entry) count(report, entry.line, await importEventOrSkip(tx, () => entry.event));
      }
      const records = entries.flatMap((entry) => ("guard" in entry ? [entry.guard] : []));
      if (wasEmpty) await restoreGuardRecords(tx, records, machineIdForStore(context.settings.store));
      else leftOut += records.length;
    });
  }
  if (leftOut > 0)
    context.log("info", `${leftOut} of the guard's track records were left out: only an empty memory takes them`);
  await context.catchUp();
  return report;
}

/** As `importLog`, for a memory on a server: checks and redacts the events here, and sends them in batches. */
export async function sendLog(send: SendParsedRequest, lines: AsyncIterable<TextLine>): Promise<LogReport> {
  const report: LogReport = { imported: 0, duplicates: 0, skipped: 0, errors: [] };
  const batch: { line: number; event: unknown }[] = [];
  let bytes = 0;
  const flush = async (): Promise<void> => {
    const { results } = await send("importEvents", { events: batch.map(({ event }) => event) });
    for (const result of results) count(report, batch.shift()?.line ?? 0, result);
    bytes = 0;
  };
  for await (const entry of bufferUntilComplete(readLog(lines))) {
    if ("problem" in entry) count(report, entry.line, { status: "skipped", problem: entry.problem });
    if (!("event" in entry)) continue;
    const size = Buffer.byteLength(JSON.stringify(entry.event));
    const isFull = batch.length === EVENTS_PER_TRANSACTION || bytes + size > MAX_REQUEST_BYTES / 2;
    if (isFull && batch.length > 0) await flush();
    batch.push(entry);
    bytes += size;
  }
  if (batch.length > 0) await flush();
  return report;
}

function count(report: LogReport, line: number, { status, problem }: EventResult): void {
  report[status]++;
  if (problem) report.errors.push({ line, message: problem });
}
