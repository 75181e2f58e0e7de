import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Lesson } from "../../../schemas/lesson.js";
import { call } from "../../api.js";
import { observable, useObservable } from "../../observable.js";
import { SmallButton } from "../../parts/controls.js";
import { toastFailure } from "../../parts/toast.js";
import { WhenDialog } from "../lesson/when-dialog.js";

/** The dialog is the page's and not a row's, since the row may leave its list while the dialog is open. */
const edited = observable<Lesson | undefined>(undefined);

export function RuleButton({ id, label, about }: { id: string; label: string; about: string }): VNode {
  const open = (): Promise<void> =>
    call("explore", { view: "lesson", id, whole: true }).then(({ lesson }) => edited.set(lesson), toastFailure);
  return (
    <SmallButton aria-label={`${label} ${about}`} onClick={open}>
      {label}
    </SmallButton>
  );
}

export function RuleEditor(): VNode | undefined {
  const lesson = useObservable(edited);
  const close = (): void => edited.set(undefined);
  useEffect(() => close, []);
  return lesson && <WhenDialog lesson={lesson} onClose={close} />;
}
