import { useLayoutEffect, useRef, useState } from "preact/hooks";

const PAUSE_MS = 180;

/** A field's text and its setter. It is what was typed until typing pauses and `onPause` is called, then `value`. */
export function useDebouncedInput(
  value: string,
  onPause: (value: string) => void,
  pauseMs = PAUSE_MS,
): [string, (typed: string) => void] {
  const [typed, setTyped] = useState<string>();
  const timer = useRef(0);
  useLayoutEffect(() => () => clearTimeout(timer.current), []);
  const type = (next: string): void => {
    setTyped(next);
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => {
      onPause(next);
      setTyped(undefined);
    }, pauseMs);
  };
  return [typed ?? value, type];
}

/** A piece of state as it was when typing last paused. */
export function useDebounced<Value>(value: Value): Value {
  const [settled, setSettled] = useState(value);
  useLayoutEffect(() => {
    const timer = setTimeout(() => setSettled(value), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [value]);
  return settled;
}
