import { setTimeout } from "node:timers/promises";
import { createParser } from "eventsource-parser";
import { codeOf, messageOf } from "../../runtime/errors.js";
import type { Log } from "../../runtime/log.js";
import type { MemoryChange } from "../../schemas/change.js";
import type { Server } from "./connection.js";

const RECONNECT_MS = 1000;

type Listener = (change: MemoryChange) => unknown;

export interface Changes {
  subscribe(listener: Listener): () => void;
  /** Resolves once the stream has begun, or failed to, so that a listener hears of the very next call. */
  ready(): Promise<void>;
  stop(): void;
}

/** Follows a server's /api/events while anybody listens, and resumes after a break where it left off. */
export function followChanges(server: Server, log: Log): Changes {
  const listeners = new Set<Listener>();
  let following: AbortController | undefined;
  let ready = Promise.resolve();

  const tell = async (listener: Listener, change: MemoryChange): Promise<unknown> => listener(change);
  const follow = async (signal: AbortSignal, begun: () => void): Promise<void> => {
    let last: string | undefined;
    let trouble = "";
    while (!signal.aborted) {
      try {
        const response = await server.stream("events", last, signal);
        last ??= response.headers["last-event-id"]?.toString();
        trouble = "";
        begun();
        const parser = createParser({
          onEvent({ id, data }) {
            last = id;
            for (const listener of listeners)
              tell(listener, JSON.parse(data)).catch((error) => log("warn", `a listener failed: ${messageOf(error)}`));
          },
        });
        for await (const text of response.body.setEncoding("utf8")) parser.feed(text);
      } catch (error) {
        begun();
        if (!signal.aborted && trouble !== messageOf(error)) log("warn", `no changes are coming: ${messageOf(error)}`);
        trouble = messageOf(error);
        if (codeOf(error) === "unauthorized") return;
      }
      await setTimeout(RECONNECT_MS, undefined, { ref: false });
    }
  };
  const stop = (): void => {
    listeners.clear();
    following?.abort();
    following = undefined;
  };

  return {
    stop,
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
