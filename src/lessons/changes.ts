import { messageOf } from "../runtime/errors.js";
import { createMutex } from "../runtime/mutex.js";
import type { MemoryChange } from "../schemas/change.js";
import type { Event } from "../store/event.js";
import { eventsAfter, lastSeq } from "../store/queries/events.js";
import type { Context } from "./context.js";
import { isoTime } from "./present.js";

/** How often to look for what other processes have written. */
const POLL_MS = 1000;
const PAGE = 500;

type Listener = (change: MemoryChange) => unknown;

export interface ChangeFeed {
  /** Tells of what comes after a place in the log: by default, its end. */
  subscribe(listener: Listener, after?: number): () => void;
  /** Resolves once each listener has its place in the log, so that it hears of the very next call. */
  ready(): Promise<unknown>;
  /** Tells the listeners of all that is on the log by now. */
  deliver(): Promise<void>;
  stop(): void;
}

/** Follows the log, so a listener hears of a change only once it is on disk, whoever made it. */
export function changeFeed({ store, log }: Context): ChangeFeed {
  /** How far each has been told. */
  const listeners = new Map<Listener, Promise<number | undefined>>();
  const mutex = createMutex();
  let timer: NodeJS.Timeout | undefined;

  const end = (): Promise<number | undefined> => store.read(lastSeq).catch(() => undefined);
  const tell = async (listener: Listener, event: Event): Promise<unknown> => listener(toChange(event));
  const catchUp = async (): Promise<void> => {
    const places = new Map<Listener, number>();
    for (const [listener, place] of listeners) {
      const seq = (await place) ?? (await end());
      if (seq !== undefined) places.set(listener, seq);
    }
    if (places.size === 0) return;
    const events = await store
      .read((tx) => eventsAfter(tx, undefined, Math.min(...places.values()), PAGE))
      .catch(() => []);
    for (const [listener, place] of places) {
      for (const event of events) {
        if (event.seq > place && listeners.has(listener))
          tell(listener, event).catch((error: unknown) => log("warn", `a listener failed: ${messageOf(error)}`));
      }
      if (listeners.has(listener)) listeners.set(listener, Promise.resolve(Math.max(place, events.at(-1)?.seq ?? 0)));
    }
    if (events.length === PAGE) await catchUp();
  };

  // Calls that end during one look at the log share the next.
  let next: Promise<void> | undefined;
  const deliver = async (): Promise<void> => {
    if (listeners.size === 0) return;
    next ??= mutex(() => {
      next = undefined;
      return catchUp();
    });
    await next;
  };

  return {
    deliver,
    ready: () => Promise.all(listeners.values()),
    subscribe(listener, after) {
      if (listeners.size === 0) timer = setInterval(deliver, POLL_MS).unref();
      if (!listeners.has(listener)) listeners.set(listener, after === undefined ? end() : Promise.resolve(after));
      return () => {
        if (listeners.delete(listener) && listeners.size === 0) clearInterval(timer);
      };
    },
    stop() {
      listeners.clear();
      clearInterval(timer);
    },
  };
}

function toChange(event: Event): MemoryChange {
  const { id, type, project, source, session, data } = event;
  const lessons = "lesson" in data ? [data.lesson] : "lessons" in data ? data.lessons : [];
  return {
    id,
    type,
    project,
    at: isoTime(event.at),
    source,
    session,
    lessons,
    ...(event.token && { token_id: event.token }),
    ...(event.type === "revise" && { change: event.data.change }),
  };
}
