import { useLayoutEffect, useState } from "preact/hooks";
import type { Method, Reply } from "../schemas/methods.js";
import { type ApiError, call, type Request } from "./api.js";
import { invalidation } from "./live-updates.js";

export interface Query<Data> {
  /** While `busy`, this is still the data of the previous request, so that nothing flickers. */
  data: Data | undefined;
  error: ApiError | undefined;
  busy: boolean;
}

// However often agents change the memory, a view pauses between loads: for 700 ms, or 4 times as long as a load took.
const MIN_PAUSE_MS = 700;
const PAUSE_PER_LOAD_TIME = 4;

/** Calls a method of the API, and again whenever the memory changes. With no request, nothing is called. */
export function useApi<Name extends Method>(method: Name, request: Request<Name> | undefined): Query<Reply<Name>> {
  const key = request && JSON.stringify([method, request]);
  return useQuery(key, (signal) => call(method, request as Request<Name>, { signal }));
}

/** As `useApi`, for any function that loads data. It starts over when `key` changes. */
export function useQuery<Data>(
  key: string | undefined,
  fetchData: (signal: AbortSignal) => Promise<Data>,
): Query<Data> {
  const [state, setState] = useState<{ key?: string; data?: Data; error?: ApiError }>({});

  useLayoutEffect(() => {
    if (key === undefined) return setState({});
    let controller = new AbortController();
    let [isThrottled, isReloadDue, timer] = [false, false, 0];
    const load = async (): Promise<void> => {
      controller.abort();
      clearTimeout(timer);
      controller = new AbortController();
      [isThrottled, isReloadDue] = [true, false];
      const { signal } = controller;
      const start = performance.now();
      const outcome = await fetchData(signal).then(
        (data) => ({ data }),
        (error: ApiError) => ({ error }),
      );
      if (signal.aborted) return;
      setState((before) => ({ key, data: before.key === key ? before.data : undefined, ...outcome }));
      const pauseMs = Math.max(MIN_PAUSE_MS, PAUSE_PER_LOAD_TIME * (performance.now() - start));
      timer = window.setTimeout(() => {
        isThrottled = false;
        if (isReloadDue) void load();
      }, pauseMs);
    };
    void load();
    const unwatch = invalidation.watch(() => {
      if (invalidation.get().immediate || !isThrottled) void load();
      else isReloadDue = true;
    });
    return () => {
      unwatch();
      controller.abort();
      clearTimeout(timer);
    };
  }, [key]);

  const current = state.key === key;
  return { data: key === undefined ? undefined : state.data, error: current ? state.error : undefined, busy: !current };
}
