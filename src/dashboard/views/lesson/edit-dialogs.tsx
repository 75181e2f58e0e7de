import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Lesson } from "../../../schemas/lesson.js";
import { SEVERITIES, type Severity } from "../../../schemas/vocabulary.js";
import { Options } from "../../parts/controls.js";
import { Dialog } from "../../parts/dialog.js";
import { StoredText } from "../../parts/stored-text.js";
import { revise } from "./requests.js";

export type LessonDialogProps = { lesson: Lesson; onClose(): void };

export function EditDialog({ lesson, onClose }: LessonDialogProps): VNode {
  // Only what the user changes is sent, so that it does not overwrite what an agent changes meanwhile.
  const [before] = useState({
    situation: lesson.situation ?? "",
    fix: lesson.fix ?? "",
    severity: lesson.severity,
    tags: lesson.tags.join(", "),
  });
  const [{ situation, fix, severity, tags }, setDraft] = useState(before);
  const draft = (changed: Partial<typeof before>): void => setDraft((old) => ({ ...old, ...changed }));
  const changes = {
    ...(situation.trim() !== before.situation && { situation: situation.trim() || "none" }),
    // Saving a fix that the guard proposed is how a user confirms it.
    ...(fix.trim() && (fix !== before.fix || lesson.unconfirmed) && { fix }),
    ...(severity !== before.severity && { severity }),
    ...(tags !== before.tags && { tags: tags.split(",").flatMap((tag) => tag.trim() || []) }),
  };
  const isEdited = Object.keys(changes).length > 0;
  const retiresFix = before.fix !== "" && !fix.trim();
  const run = async (): Promise<void> => {
    if (isEdited) await revise({ id: lesson.id, change: "edit", ...changes });
    if (retiresFix) await revise({ id: lesson.id, change: "wrong", fix: before.fix });
  };
  const submit = { label: "Save", ready: isEdited || retiresFix, run };
  return (
    <Dialog title="Edit the lesson" onClose={onClose} submit={submit}>
      <label class="field">
        Fix
        <textarea
          rows={before.fix.length > 400 ? 10 : 5}
          spellcheck={false}
          value={fix}
          onInput={(event) => draft({ fix: event.currentTarget.value })}
        />
      </label>
      <p class="muted">
        {retiresFix
          ? `Saving retires this fix. ${lesson.other_fixes.length > 0 ? "The next under Fixes takes its place." : "The lesson will have none."}`
          : before.fix
            ? "Agents get the new fix first. The old one is kept, and can be retired under Fixes."
            : "What an agent should do instead: a command, or a sentence."}
      </p>
      {changes.fix && <LiftsMark lesson={lesson} />}
      <label class="field">
        Situation
        <textarea rows={2} value={situation} onInput={(event) => draft({ situation: event.currentTarget.value })} />
      </label>
      <p class="muted">The tasks that it applies to, as someone would ask who does not know the pitfall.</p>
      <div class="fields">
        <label class="field">
          Severity
          <select value={severity} onChange={(event) => draft({ severity: event.currentTarget.value as Severity })}>
            <Options values={SEVERITIES} />
          </select>
        </label>
        <label class="field grows">
          Tags, separated by commas
          <input value={tags} onInput={(event) => draft({ tags: event.currentTarget.value })} />
        </label>
      </div>
    </Dialog>
  );
}

/** For a dialog that is about to save a fix or a rule, which puts a lesson back in force. */
export function LiftsMark({ lesson }: { lesson: Lesson }): VNode | null {
  return lesson.marked_wrong ? (
    <p class="notice warn">This lesson is marked wrong. Saving takes that mark away.</p>
  ) : null;
}

/** Marks a lesson wrong or, given a `fix`, that fix alone. */
export function MarkWrongDialog({ lesson, fix, onClose }: LessonDialogProps & { fix?: string }): VNode {
  const [reason, setReason] = useState("");
  const run = (): Promise<void> => revise({ id: lesson.id, change: "wrong", fix, reason });
  const submit = { label: fix ? "Retire" : "Mark wrong", run };
  return (
    <Dialog title={fix ? "Retire this fix" : "Mark the lesson wrong"} onClose={onClose} submit={submit}>
      {fix && <StoredText text={fix} />}
      <p class="muted">
        {fix
          ? "It stays in the history, but is no longer offered to agents."
          : "It will rank lower and give no warnings, until it gets a new fix or rule, or is marked helpful."}
      </p>
      <label class="field">
        Reason, if you like
        <input value={reason} onInput={(event) => setReason(event.currentTarget.value)} />
      </label>
    </Dialog>
  );
}
