import { setTimeout } from "node:timers/promises";
import { createParser } from "eventsource-parser";
import type { ChangeFeed } from "../lessons/change-feed.js";
import { errorCode, errorMessage } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import type { MemoryChange } from "../schemas/change.js";
import type { ServerConnection } from "./server-connection.js";

const RECONNECT_DELAY_MS = 1000;

type Listener = (change: MemoryChange) => unknown;

/** Follows a server's /api/events while anybody listens, and resumes after a break where it left off. */
export function followChanges(server: ServerConnection, log: Log): Omit<ChangeFeed, "deliver"> {
  const listeners = new Set<Listener>();
  let following: AbortController | undefined;
  let ready = Promise.resolve();

  // Async, so that a listener that throws is handled like one that rejects.
  const notify = async (listener: Listener, change: MemoryChange): Promise<unknown> => listener(change);
  const follow = async (signal: AbortSignal, markReady: () => void): Promise<void> => {
    let lastEventId: string | undefined;
    let lastError = "";
    while (!signal.aborted) {
      try {
        const response = await server.stream("events", lastEventId, signal);
        lastEventId ??= response.headers["last-event-id"]?.toString();
        lastError = "";
        markReady();
        const parser = createParser({
          onEvent({ id, data }) {
            lastEventId = id;
            for (const listener of listeners)
              notify(listener, JSON.parse(data)).catch((error) =>
                log("warn", `a listener failed: ${errorMessage(error)}`),
              );
          },
        });
        for await (const text of response.body.setEncoding("utf8")) parser.feed(text);
      } catch (error) {
        markReady();
        if (!signal.aborted && lastError !== errorMessage(error))
          log("warn", `no changes are coming: ${errorMessage(error)}`);
        lastError = errorMessage(error);
        if (errorCode(error) === "unauthorized") return;
      }
      await setTimeout(RECONNECT_DELAY_MS, undefined, { ref: false });
    }
  };
  const stop = (): void => {
    listeners.clear();
    following?.abort();
    following = undefined;
  };

  return {
    stop,
    // It resolves once the stream has begun, or failed to.
    ready: () => ready,
    subscribe(listener) {
      listeners.add(listener);
      if (!following) {
        following = new AbortController();
        const { signal } = following;
        ready = new Promise((resolve) => void follow(signal, resolve));
      }
      return () => {
        if (listeners.delete(listener) && listeners.size === 0) stop();
      };
    },
  };
}
