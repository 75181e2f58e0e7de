import { useLayoutEffect, useState } from "preact/hooks";
import type { Method, Reply } from "../schemas/methods.js";
import { call, type Failed, type Request } from "./api.js";
import { staleness } from "./live.js";

export interface Answer<Data> {
  /** While `busy`, that of the request before, so that nothing flickers. */
  data: Data | undefined;
  error: Failed | undefined;
  busy: boolean;
}

/** However busy the agents are, a view rests this long between reads, and several times as long as a read takes. */
const REST = { ms: 700, times: 4 };

/** The answer to a request, kept up to date as the memory changes. With no request there is none. */
export function useCall<Name extends Method>(method: Name, request: Request<Name> | undefined): Answer<Reply<Name>> {
  return useAnswer(request && JSON.stringify([method, request]), (signal) =>
    call(method, request as Request<Name>, { signal }),
  );
}

/** As `useCall`, for any reading that `key` stands for. */
export function useAnswer<Data>(key: string | undefined, read: (signal: AbortSignal) => Promise<Data>): Answer<Data> {
  const [held, hold] = useState<{ key?: string; data?: Data; error?: Failed }>({});

  useLayoutEffect(() => {
    if (key === undefined) return hold({});
    let reading = new AbortController();
    let [waiting, again, timer] = [false, false, 0];
    const load = async (): Promise<void> => {
      reading.abort();
      clearTimeout(timer);
      reading = new AbortController();
      [waiting, again] = [true, false];
      const { signal } = reading;
      const start = performance.now();
      const outcome = await read(signal).then(
        (data) => ({ data }),
        (error: Failed) => ({ error }),
      );
      if (signal.aborted) return;
      hold((before) => ({ key, data: before.key === key ? before.data : undefined, ...outcome }));
      timer = window.setTimeout(
        () => {
          waiting = false;
          if (again) void load();
        },
        Math.max(REST.ms, REST.times * (performance.now() - start)),
      );
    };
    void load();
    const unwatch = staleness.watch(() => {
      if (staleness.get().own || !waiting) void load();
      else again = true;
    });
    return () => {
      unwatch();
      reading.abort();
      clearTimeout(timer);
    };
  }, [key]);

  const current = held.key === key;
  return { data: key === undefined ? undefined : held.data, error: current ? held.error : undefined, busy: !current };
}
