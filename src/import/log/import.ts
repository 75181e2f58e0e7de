import { isUntouched, restoreGuardRecords } from "../../export/guard-records.js";
import type { Context } from "../../lessons/context.js";
import { MemoryError } from "../../runtime/errors.js";
import { machineIn } from "../../settings/machine.js";
import type { Tx } from "../../store/store.js";
import type { TextLine } from "../encoding/decode.js";
import { admit } from "./admit.js";
import { type LogLine, readLog } from "./read.js";
import { spooled } from "./spool.js";

/** Events to a transaction: few enough that other writers never wait long. */
const BATCH = 200;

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
  const batch: LogLine[] = [];
  let untouched: boolean | undefined;
  let leftOut = 0;
  const flush = (): Promise<void> =>
    context.store.write(async (tx) => {
      untouched ??= await isUntouched(tx);
      const entries = batch.splice(0);
      for (const entry of entries) if (!("guard" in entry)) await take(tx, entry, report);
      const records = entries.flatMap((entry) => ("guard" in entry ? [entry.guard] : []));
      if (untouched) await restoreGuardRecords(tx, records, machineIn(context.settings.store));
      else leftOut += records.length;
    });
  for await (const entry of spooled(readLog(lines))) if (batch.push(entry) === BATCH) await flush();
  if (batch.length > 0) await flush();
  if (leftOut > 0)
    context.log("info", `${leftOut} of the guard's track records were left out: only an empty memory takes them`);
  await context.catchUp();
  return report;
}

async function take(tx: Tx, entry: Exclude<LogLine, { guard: unknown }>, report: LogReport): Promise<void> {
  try {
    if ("problem" in entry) throw new MemoryError("invalid_file", entry.problem);
    report[(await admit(tx, entry.event)) ? "imported" : "duplicates"]++;
  } catch (error) {
    if (!(error instanceof MemoryError && error.code === "invalid_file")) throw error;
    report.skipped++;
    report.errors.push({ line: entry.line, message: error.message });
  }
}
