import { useLayoutEffect, useRef, useState } from "preact/hooks";

/** A field that follows every keystroke, and hands its value on once the typing pauses. It also follows `value`. */
export function useTyped(
  value: string,
  settle: (value: string) => void,
  pauseMs = 180,
): [string, (typed: string) => void] {
  const [typed, setTyped] = useState<string>();
  const timer = useRef(0);
  useLayoutEffect(() => () => clearTimeout(timer.current), []);
  const type = (next: string): void => {
    setTyped(next);
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => {
      settle(next);
      setTyped(undefined);
    }, pauseMs);
  };
  return [typed ?? value, type];
}
