import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { cell, useCell } from "../cell.js";
import { IconButton } from "./icon.js";

/** What the last change did, or why it failed. */
export const toast = cell<{ text: string; bad?: boolean; undo?: () => void } | undefined>(undefined);

const SHOWN_MS = 8000;

export function Toast(): VNode {
  const shown = useCell(toast);
  const [held, hold] = useState(false);
  const close = (): void => {
    toast.set(undefined);
    hold(false);
  };
  useEffect(() => {
    const timer = shown && !shown.bad && !held ? setTimeout(close, SHOWN_MS) : undefined;
    return () => clearTimeout(timer);
  }, [shown, held]);
  const undo = (): void => {
    close();
    shown?.undo?.();
  };
  return (
    <div class="toasts" role="status" onPointerEnter={() => hold(true)} onPointerLeave={() => hold(false)}>
      {shown && (
        <div class={shown.bad ? "toast bad" : "toast"}>
          <p>{shown.text}</p>
          {shown.undo && (
            <button type="button" aria-keyshortcuts="u" onClick={undo}>
              Undo
            </button>
          )}
          <IconButton icon="close" label="Dismiss" onClick={close} />
        </div>
      )}
    </div>
  );
}
