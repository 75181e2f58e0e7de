import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Lesson } from "../../../schemas/lesson.js";
import { SEVERITIES, type Severity } from "../../../schemas/vocabulary.js";
import { Dialog } from "../../parts/dialog.js";
import { revise } from "./revise.js";

export function Edit({ lesson, onClose }: { lesson: Lesson; onClose(): void }): VNode {
  // Only what the user changes is sent, so that what an agent changes meanwhile stands.
  const [before] = useState({ fix: lesson.fix ?? "", severity: lesson.severity, tags: lesson.tags.join(", ") });
  const [{ fix, severity, tags }, setDraft] = useState(before);
  const draft = (changed: Partial<typeof before>): void => setDraft((old) => ({ ...old, ...changed }));
  const changes = {
    // Saving a fix that the guard proposed is how a user vouches for it.
    ...(fix.trim() && (fix !== before.fix || lesson.unconfirmed) && { fix }),
    ...(severity !== before.severity && { severity }),
    ...(tags !== before.tags && { tags: tags.split(",").flatMap((tag) => tag.trim() || []) }),
  };
  const submit = {
    label: "Save",
    ready: Object.keys(changes).length > 0,
    run: () => revise({ id: lesson.id, change: "edit", ...changes }),
  };
  return (
    <Dialog title="Edit the lesson" onClose={onClose} submit={submit}>
      <label class="field">
        Fix
        <textarea
          rows={5}
          spellcheck={false}
          value={fix}
          onInput={(event) => draft({ fix: event.currentTarget.value })}
        />
      </label>
      <p class="muted">
        {before.fix
          ? "Agents get the new fix first. The old one is kept, and can be retired under Fixes."
          : "What an agent should do instead: a command, or a sentence."}
      </p>
      <div class="fields">
        <label class="field">
          Severity
          <select value={severity} onChange={(event) => draft({ severity: event.currentTarget.value as Severity })}>
            {SEVERITIES.map((level) => (
              <option key={level}>{level}</option>
            ))}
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
