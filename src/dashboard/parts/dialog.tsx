import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Button, IconButton } from "./controls.js";
import { FormError } from "./request-state.js";

interface DialogProps {
  title: string;
  onClose(): void;
  /** The dialog closes once this has worked. If it fails, the dialog says why and keeps what was typed. */
  submit?: { label: string; ready?: boolean; run(): Promise<unknown> };
  children: ComponentChildren;
}

/** The browser's own modal, which holds the focus, closes on Escape and hands the focus back. */
export function Dialog({ title, onClose, submit, children }: DialogProps): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const [state, setState] = useState<{ busy?: boolean; error?: string }>({});
  useLayoutEffect(() => {
    dialog.current?.showModal();
    dialog.current?.querySelector<HTMLElement>("input, textarea")?.focus();
  }, []);
  const close = (): void => dialog.current?.close();
  const disabled = state.busy || submit?.ready === false;

  const onSubmit = (event: Event): void => {
    event.preventDefault();
    if (disabled) return;
    setState({ busy: true });
    submit?.run().then(close, (error: Error) => setState({ error: error.message }));
  };
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <form
        class="one-column"
        onSubmit={onSubmit}
        onKeyDown={(event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && onSubmit(event)}
      >
        <div class="dialog-head">
          <h2>{title}</h2>
          <IconButton icon="close" label="Close" onClick={close} />
        </div>
        {children}
        <FormError message={state.error} />
        {submit && (
          <div class="dialog-foot inline">
            <Button onClick={close}>Cancel</Button>
            <button type="submit" class="primary" disabled={disabled}>
              {submit.label}
            </button>
          </div>
        )}
      </form>
    </dialog>
  );
}
