import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Lesson } from "../../../schemas/lesson.js";
import { Dialog } from "../../parts/dialog.js";
import { Stored } from "../../parts/stored.js";
import { revise } from "./revise.js";

/** Marks a lesson wrong or, given a `fix`, that fix alone. */
export function MarkWrong({ lesson, fix, onClose }: { lesson: Lesson; fix?: string; onClose(): void }): VNode {
  const [reason, setReason] = useState("");
  const run = (): Promise<void> => revise({ id: lesson.id, change: "wrong", fix, reason });
  return (
    <Dialog
      title={fix ? "Retire this fix" : "Mark the lesson wrong"}
      onClose={onClose}
      submit={{ label: fix ? "Retire" : "Mark wrong", run }}
    >
      {fix && <Stored text={fix} />}
      <p class="muted">
        {fix
          ? "It stays in the history, but is no longer offered to agents."
          : "It will rank lower and give no warnings, until it gets a new fix or is marked helpful."}
      </p>
      <label class="field">
        Reason, if you like
        <input value={reason} onInput={(event) => setReason(event.currentTarget.value)} />
      </label>
    </Dialog>
  );
}
