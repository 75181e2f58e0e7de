import type { Context } from "./context.js";

/** How long after the last record its fix is embedded. */
const IDLE_MS = 25;
/** Records that come without a pause leave no more fixes than this waiting. */
const MAX_WAITING = 8;

/**
 * Has records reply before their fixes are embedded, for a server whose one agent waits for each reply. Such a fix is
 * in the backlog like any text without a vector, so a recall waits for it, and after a kill the next process embeds it.
 * Gives a function that embeds what is waiting, to call before the server ends.
 */
export function embedFixesAfterReply(context: Context): () => Promise<void> {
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
  context.embedFixLater = () => {
    clearTimeout(timer);
    timer = setTimeout(embedNow, ++waiting < MAX_WAITING ? IDLE_MS : 0).unref();
  };
  return embedNow;
}
