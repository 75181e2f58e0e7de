import { readEvent } from "../../export/log-format.js";
import type { Context } from "../../lessons/context.js";
import { MemoryError } from "../../runtime/errors.js";
import { MAX_REQUEST_BYTES } from "../../schemas/limits.js";
import type { Reply, Send } from "../../schemas/methods.js";
import type { TextLine } from "../encoding/decode.js";
import { admit } from "./admit.js";
import type { importLog } from "./import.js";
import { readLog } from "./read.js";
import { spooled } from "./spool.js";

const BATCH = 200;

/** The client's half of importing a log into a server: it checks and redacts the events, and sends them in batches. */
export async function sendLog(send: Send, lines: AsyncIterable<TextLine>): ReturnType<typeof importLog> {
  const report = { imported: 0, duplicates: 0, skipped: 0, errors: [] as { line: number; message: string }[] };
  const batch: { line: number; event: unknown }[] = [];
  let bytes = 0;
  const count = (line: number, { status, problem }: Reply<"importEvents">["results"][number]): void => {
    report[status]++;
    if (problem) report.errors.push({ line, message: problem });
  };
  const flush = async (): Promise<void> => {
    const { results } = await send("importEvents", { events: batch.map(({ event }) => event) });
    for (const result of results) count(batch.shift()?.line ?? 0, result);
    bytes = 0;
  };
  for await (const entry of spooled(readLog(lines))) {
    if ("problem" in entry) count(entry.line, { status: "skipped", problem: entry.problem });
    if (!("event" in entry)) continue;
    const size = Buffer.byteLength(JSON.stringify(entry.event));
    if (batch.length === BATCH || (batch.length > 0 && bytes + size > MAX_REQUEST_BYTES / 2)) await flush();
    batch.push(entry);
    bytes += size;
  }
  if (batch.length > 0) await flush();
  return report;
}

/** The server's half. The events are written in the caller's name, whatever token they give. */
export function admitAll({ store, token }: Context, events: readonly unknown[]): Promise<Reply<"importEvents">> {
  return store.write(async (tx) => {
    const results: Reply<"importEvents">["results"] = [];
    for (const given of events) {
      try {
        const event = readEvent(given);
        results.push({
          status: (await admit(tx, { ...event, token: token?.id ?? event.token })) ? "imported" : "duplicates",
        });
      } catch (error) {
        if (!(error instanceof MemoryError && error.code === "invalid_file")) throw error;
        results.push({ status: "skipped", problem: error.message });
      }
    }
    return { results };
  });
}
