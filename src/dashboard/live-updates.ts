import { createParser } from "eventsource-parser";
import { send } from "./api.js";
import { observable } from "./observable.js";

/** Set anew whenever the data on the page may be out of date. `immediate` skips the pause between loads. */
export const invalidation = observable({ immediate: false });
export const connection = observable<"connecting" | "live" | "offline">("connecting");

/** Loads everything again at once, as after a change that this page made. */
export const refresh = (): void => invalidation.set({ immediate: true });
const markStale = (): void => invalidation.set({ immediate: false });

/** The page also reloads on a timer, since mutes, uses and texts like "5 min ago" change with no event. */
const POLL_INTERVAL_MS = 30_000;
const RETRY_MS = { first: 500, max: 10_000 };

/** Follows the server's changes until the returned function is called. */
export function subscribeToChanges(): () => void {
  let stream: AbortController | undefined;
  // A browser opens at most six connections to a server, so a hidden tab closes its stream.
  const reconnect = (): void => {
    stream?.abort();
    if (document.hidden) return;
    stream = new AbortController();
    void listen(stream.signal);
  };
  reconnect();
  document.addEventListener("visibilitychange", reconnect);
  const poll = setInterval(() => document.hidden || markStale(), POLL_INTERVAL_MS);
  return () => {
    stream?.abort();
    clearInterval(poll);
    document.removeEventListener("visibilitychange", reconnect);
  };
}

/** Uses fetch, since EventSource cannot send a token. After a reconnect it reloads everything, and does not resume. */
async function listen(signal: AbortSignal): Promise<void> {
  for (let retryMs = RETRY_MS.first; !signal.aborted; retryMs = Math.min(2 * retryMs, RETRY_MS.max)) {
    try {
      const { body } = await send("events?denials=true", { signal, headers: { accept: "text/event-stream" } });
      // What changed before the stream began is not in it.
      if (connection.get() === "offline") refresh();
      else markStale();
      connection.set("live");
      retryMs = RETRY_MS.first;
      const parser = createParser({ onEvent: markStale });
      const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
      for (let read = await reader?.read(); read && !read.done; read = await reader?.read()) parser.feed(read.value);
    } catch {
      // The header shows "Offline", and each view shows why its own requests fail.
    }
    if (signal.aborted) return;
    connection.set("offline");
    await new Promise((resolve) => setTimeout(resolve, retryMs));
  }
}
