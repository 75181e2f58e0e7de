import { createParser } from "eventsource-parser";
import { send } from "./api.js";
import { cell } from "./cell.js";

/** Goes up when what is on show may be out of date. `own` is for a change that this page made. */
export const staleness = cell({ own: false });
export const connection = cell<"connecting" | "live" | "offline">("connecting");

export const refresh = (): void => staleness.set({ own: true });
const markStale = (): void => staleness.set({ own: false });

/** The guard's counts, and what "5 min ago" means, change with no event. */
const TICK_MS = 30_000;
const RETRY_MS = { first: 500, most: 10_000 };

/** Follows the server's changes until the returned function is called. */
export function followChanges(): () => void {
  let stream: AbortController | undefined;
  // A browser allows a server six connections, so a hidden tab gives its own up.
  const follow = (event?: Event): void => {
    stream?.abort();
    if (document.hidden) return;
    stream = new AbortController();
    void listen(stream.signal);
    if (event) markStale();
  };
  follow();
  document.addEventListener("visibilitychange", follow);
  const tick = setInterval(() => document.hidden || markStale(), TICK_MS);
  return () => {
    stream?.abort();
    clearInterval(tick);
    document.removeEventListener("visibilitychange", follow);
  };
}

/** With fetch, since EventSource cannot send a token. After a gap everything is read again, so nothing is resumed. */
async function listen(signal: AbortSignal): Promise<void> {
  for (let wait = RETRY_MS.first; !signal.aborted; wait = Math.min(2 * wait, RETRY_MS.most)) {
    try {
      const { body } = await send("events", { signal, headers: { accept: "text/event-stream" } });
      if (connection.get() === "offline") refresh();
      connection.set("live");
      wait = RETRY_MS.first;
      const parser = createParser({ onEvent: markStale });
      const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
      for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) parser.feed(read.value);
    } catch {
      // The header says so, and the views say why when their own requests fail.
    }
    if (signal.aborted) return;
    connection.set("offline");
    await new Promise((resolve) => setTimeout(resolve, wait));
  }
}
