import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { type ApiError, lastAnswer } from "../api.js";
import { observable, useObservable } from "../observable.js";
import { Button, IconButton } from "./controls.js";

/** What the last change did, or why it failed. */
export const toast = observable<{ text: string; bad?: boolean; undo?: () => void } | undefined>(undefined);

/** Shows why something failed. If the server was out of reach, the toast goes once it answers again. */
export function toastFailure({ message, isOutage }: ApiError): void {
  const failure = { text: message, bad: true };
  toast.set(failure);
  if (!isOutage) return;
  const unwatch = lastAnswer.watch(() => {
    unwatch();
    if (toast.get() === failure) toast.set(undefined);
  });
}

const DISMISS_AFTER_MS = 8000;

export function Toast(): VNode {
  const shown = useObservable(toast);
  const [hovered, setHovered] = useState(false);
  const close = (): void => {
    toast.set(undefined);
    setHovered(false);
  };
  useEffect(() => {
    const timer = shown && !shown.bad && !hovered ? setTimeout(close, DISMISS_AFTER_MS) : undefined;
    return () => clearTimeout(timer);
  }, [shown, hovered]);
  // What it says, and can undo, belongs to whoever was signed in.
  useEffect(() => () => toast.set(undefined), []);
  const undo = (): void => {
    close();
    shown?.undo?.();
  };
  return (
    <div class="toasts" role="status" onPointerEnter={() => setHovered(true)} onPointerLeave={() => setHovered(false)}>
      {shown && (
        <div class={shown.bad ? "toast inline bad" : "toast inline"}>
          <p>{shown.text}</p>
          {shown.undo && (
            <Button aria-keyshortcuts="u" onClick={undo}>
              Undo
            </Button>
          )}
          <IconButton icon="close" label="Dismiss" onClick={close} />
        </div>
      )}
    </div>
  );
}
