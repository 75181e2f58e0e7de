import { shelfChecksum } from "../../store/queries/notes.js";
import type { Store } from "../../store/store.js";

const POLL_INTERVAL_MS = 500;

/**
 * Calls a listener when the tenant's denials change, until the returned function is called. A denial is no event, so
 * the change feed does not see it, and the hook that notes it is usually another process.
 */
export async function watchDenials(store: Store, listener: () => void): Promise<() => void> {
  const read = (): Promise<string | undefined> =>
    store.read((tx) => shelfChecksum(tx, "denial")).catch(() => undefined);
  let known = await read();
  let isStopped = false;
  const poll = async (): Promise<void> => {
    const current = (await read()) ?? known;
    if (isStopped) return;
    if (current !== known) listener();
    known = current;
    timer.refresh();
  };
  const timer = setTimeout(poll, POLL_INTERVAL_MS).unref();
  return () => {
    isStopped = true;
    clearTimeout(timer);
  };
}
