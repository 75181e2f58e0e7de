import { setTimeout } from "node:timers/promises";
import { ServerError } from "../../memory/server-connection.js";
import { errorCode } from "../../runtime/errors.js";
import { isSwitchedOff } from "../../settings/switched-off.js";
import {
  discard,
  type Loss,
  listQueue,
  newCallId,
  type QueuedCall,
  type QueueEntry,
  readEntry,
  removeEntry,
} from "./queue.js";

// An entry is removed only once the server has acknowledged it, the next is sent only then, and the server counts a
// call once. So neither a kill nor a second sender can lose a call, count it twice or change the order.

/** What takes the queued calls: a server, or a store that is asked in the same way. */
export interface Receiver {
  post(method: "observe", call: QueuedCall): Promise<unknown>;
}

/** The errors that the same call would get again. */
const FINAL_ERRORS: Record<string, Loss> = {
  invalid_argument: "refused",
  too_large: "refused",
  forbidden: "forbidden",
};
const MAX_ATTEMPTS = 5;
const RETRY_DELAY_MS = 200;
const MAX_RETRY_DELAY_MS = 60_000;

/** Whether the server, or a proxy before it, failed. Otherwise it is up, and has refused the request or the token. */
export const isOutage = (error: unknown): error is ServerError =>
  error instanceof ServerError && error.code !== "unauthorized" && !Object.hasOwn(FINAL_ERRORS, error.code);

/** Sends one entry, once. It throws, and the entry stays, if a later attempt may succeed. */
export async function deliverEntry(server: Receiver, folder: string, entry: QueueEntry): Promise<void> {
  const call = readEntry(folder, entry);
  if (!call) return;
  if (isSwitchedOff(call.cwd, call.project)) return discard(folder, entry, "off");
  try {
    await observe(server, call);
    removeEntry(entry);
  } catch (error) {
    const loss = FINAL_ERRORS[errorCode(error)];
    if (!loss) throw error;
    discard(folder, entry, loss);
  }
}

/** Sends entries until none is left. It throws if the server is down. */
export async function deliverQueue(server: Receiver, folder: string): Promise<void> {
  for (let entries = listQueue(folder); entries.length > 0; entries = listQueue(folder))
    for (const entry of entries) await deliverWithRetries(server, folder, entry);
}

async function deliverWithRetries(server: Receiver, folder: string, entry: QueueEntry): Promise<void> {
  let crashes = 0;
  for (let attempt = 1; ; attempt++) {
    try {
      return await deliverEntry(server, folder, entry);
    } catch (error) {
      if (!isOutage(error) || error.delivery === "unsent") throw error;
      // A call that crashes the server each time, while it stores others, would hold the queue up for ever.
      if (error.code === "internal" && (await takesWrites(server)) && ++crashes === MAX_ATTEMPTS)
        return discard(folder, entry, "refused");
      if (attempt === MAX_ATTEMPTS) throw error;
      await setTimeout(Math.min(error.retryAfterMs ?? RETRY_DELAY_MS * attempt, MAX_RETRY_DELAY_MS));
    }
  }
}

/** An empty call teaches nothing, but its id is stored. */
function takesWrites(server: Receiver): Promise<boolean> {
  const emptyCall = {
    tool: "bash",
    action: "",
    output: "",
    ok: true,
    call_id: newCallId(),
    at: new Date().toISOString(),
  };
  return observe(server, emptyCall).then(
    () => true,
    () => false,
  );
}

async function observe(server: Receiver, call: QueuedCall): Promise<void> {
  const reply = await server.post("observe", call);
  // A proxy's maintenance page may come with status 200.
  if (typeof Object(reply).status !== "string" || !("lessons" in Object(reply)))
    throw new ServerError("store_foreign", "The server's answer was not mistake-memory's.", "unknown");
}
