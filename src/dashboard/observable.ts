import { useLayoutEffect, useState } from "preact/hooks";

/** A value that lives outside any component, and re-renders those that read it with `useObservable`. */
export interface Observable<Value> {
  get(): Value;
  set(value: Value): void;
  watch(listener: () => void): () => void;
}

export function observable<Value>(initial: Value): Observable<Value> {
  let current = initial;
  const listeners = new Set<() => void>();
  return {
    get: () => current,
    set(value) {
      if (value === current) return;
      current = value;
      for (const listener of [...listeners]) listener();
    },
    watch(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
  };
}

export function useObservable<Value>({ get, watch }: Observable<Value>): Value {
  const [, redraw] = useState({});
  useLayoutEffect(() => watch(() => redraw({})), [watch]);
  return get();
}
