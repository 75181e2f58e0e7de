import { errorMessage } from "../runtime/errors.js";
import { createMutex } from "../runtime/mutex.js";
import type { MemoryChange } from "../schemas/change.js";
import type { StoredEvent } from "../store/event.js";
import { eventsAfter, lastSeq } from "../store/queries/events.js";
import type { Context } from "./context.js";
import { isoTime } from "./present.js";

/** How often to look for what other processes have written. */
const POLL_INTERVAL_MS = 1000;
const EVENTS_PER_PAGE = 500;

type Listener = (change: MemoryChange) => unknown;

export interface ChangeFeed {
  /** Calls a listener for each event whose `seq` is above `after`: by default, for new events only. */
  subscribe(listener: Listener, after?: number): () => void;
  /** Resolves once each listener has its starting `seq`, so that it cannot miss the very next call. */
  ready(): Promise<unknown>;
  /** Sends the listeners every event that they have not had yet. */
  deliver(): Promise<void>;
  stop(): void;
}

/** Follows the log, so a listener hears of a change only once it is on disk, whoever made it. */
export function createChangeFeed({ store, log }: Context): ChangeFeed {
  /** The `seq` of the last event that each listener has had. Undefined if the store could not be read. */
  const listeners = new Map<Listener, Promise<number | undefined>>();
  const mutex = createMutex();
  let timer: NodeJS.Timeout | undefined;

  const endOfLog = (): Promise<number | undefined> => store.read(lastSeq).catch(() => undefined);
  const notify = async (listener: Listener, event: StoredEvent): Promise<unknown> => listener(toChange(event));
  const sendNewEvents = async (): Promise<void> => {
    const positions = new Map<Listener, number>();
    for (const [listener, position] of listeners) {
      const seq = (await position) ?? (await endOfLog());
      if (seq !== undefined) positions.set(listener, seq);
    }
    if (positions.size === 0) return;
    const events = await store
      .read((tx) => eventsAfter(tx, undefined, Math.min(...positions.values()), EVENTS_PER_PAGE))
      .catch(() => []);
    for (const [listener, position] of positions) {
      for (const event of events) {
        if (event.seq > position && listeners.has(listener))
          notify(listener, event).catch((error: unknown) => log("warn", `a listener failed: ${errorMessage(error)}`));
      }
      if (listeners.has(listener))
        listeners.set(listener, Promise.resolve(Math.max(position, events.at(-1)?.seq ?? 0)));
    }
    if (events.length === EVENTS_PER_PAGE) await sendNewEvents();
  };

  // Calls that finish while a delivery is running all share the next one.
  let queued: Promise<void> | undefined;
  const deliver = async (): Promise<void> => {
    if (listeners.size === 0) return;
    queued ??= mutex(() => {
      queued = undefined;
      return sendNewEvents();
    });
    await queued;
  };

  return {
    deliver,
    ready: () => Promise.all(listeners.values()),
    subscribe(listener, after) {
      if (listeners.size === 0) timer = setInterval(deliver, POLL_INTERVAL_MS).unref();
      if (!listeners.has(listener)) listeners.set(listener, after === undefined ? endOfLog() : Promise.resolve(after));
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

function toChange(event: StoredEvent): MemoryChange {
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
