import { useLayoutEffect, useRef, useState } from "preact/hooks";

/** Debounces a field: it shows each keystroke at once, and calls `onPause` when typing pauses. Else it shows `value`. */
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
