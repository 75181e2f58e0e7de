import { useLayoutEffect, useRef, useState } from "preact/hooks";

/** A field's text and its setter. It is what was typed until typing pauses and `onPause` is called, then `value`. */
export function useDebouncedInput(
  value: string,
  onPause: (value: string) => void,
  pauseMs = 180,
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
