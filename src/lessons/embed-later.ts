import type { Context } from "./context.js";

/** How long after the last record the rest of it is embedded. */
const IDLE_MS = 25;
/** Records that come without a pause leave no more than this many waiting. */
const MAX_WAITING = 8;

/**
 * Has a record reply as soon as it is merged, and embeds the rest of it afterwards, such as its sentences. Those are in
 * the backlog like any text without a vector, so a recall waits for them, and after a kill the next process embeds them.
 * Gives a function that embeds what is waiting, to call before the memory closes.
 */
export function embedAfterReply(context: Context): () => Promise<void> {
  let waiting = 0;
  let timer: NodeJS.Timeout | undefined;
  let running: Promise<unknown> | undefined;
  const embedNow = async (): Promise<void> => {
    clearTimeout(timer);
    // If the store cannot be read, the next call reports that.
    if (waiting > 0) running = context.catchUp().catch(() => {});
    waiting = 0;
    await running;
  };
  context.embedLater = () => {
    clearTimeout(timer);
    timer = setTimeout(embedNow, ++waiting < MAX_WAITING ? IDLE_MS : 0).unref();
  };
  return embedNow;
}
