import { useLayoutEffect, useRef, useState } from "preact/hooks";

const PAUSE_MS = 180;

/**
 * A field's text, its setter, and a function that ends the wait at once. The text is what was typed until typing pauses
 * and `onPause` is called, then `value`.
 */
export function useDebouncedInput(
  value: string,
  onPause: (value: string) => void,
  pauseMs = PAUSE_MS,
): [text: string, type: (typed: string) => void, flush: () => void] {
  const [typed, setTyped] = useState<string>();
  const timer = useRef(0);
  useLayoutEffect(() => () => clearTimeout(timer.current), []);
  const settle = (text: string): void => {
    clearTimeout(timer.current);
    onPause(text);
    setTyped(undefined);
  };
  const type = (next: string): void => {
    setTyped(next);
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => settle(next), pauseMs);
  };
  return [typed ?? value, type, () => typed !== undefined && settle(typed)];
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
