import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Lesson } from "../../../schemas/lesson.js";
import type { Change } from "../../../schemas/vocabulary.js";
import { Button } from "../../parts/controls.js";
import { EditDialog, MarkWrongDialog } from "./edit-dialogs.js";
import { MergeDialog } from "./merge-link-dialogs.js";
import { reviseOrToast } from "./requests.js";
import { WhenDialog } from "./when-dialog.js";

export function Actions({ lesson }: { lesson: Lesson }): VNode {
  const [open, setOpen] = useState<"edit" | "when" | "wrong" | "merge">();
  const dialog = { lesson, onClose: () => setOpen(undefined) };
  const button = (change: Change, label: string): VNode => (
    <Button onClick={() => reviseOrToast({ id: lesson.id, change })}>{label}</Button>
  );
  const live = lesson.status !== "archived";
  return (
    <div class="actions">
      <Button class="primary" aria-keyshortcuts="e" onClick={() => setOpen("edit")}>
        {lesson.fix ? "Edit the fix" : lesson.kind === "success" ? "Edit" : "Add a fix"}
      </Button>
      {live && lesson.kind === "mistake" && (
        <Button onClick={() => setOpen("when")}>{lesson.when ? "Edit the rule…" : "Make it a rule…"}</Button>
      )}
      {live &&
        lesson.kind === "mistake" &&
        (lesson.status === "resolved" ? button("reopen", "Reopen") : button("resolve", "Resolve"))}
      {live && (lesson.pinned ? button("unpin", "Unpin") : button("pin", "Pin"))}
      {live && button("helpful", "Helpful")}
      {live &&
        (lesson.marked_wrong ? (
          <Button onClick={() => reviseOrToast({ id: lesson.id, change: "wrong", undo: true })}>Not wrong</Button>
        ) : (
          <Button onClick={() => setOpen("wrong")}>Mark wrong…</Button>
        ))}
      {live && <Button onClick={() => setOpen("merge")}>Merge…</Button>}
      {live ? button("forget", "Forget") : button("restore", "Restore")}
      {open === "edit" && <EditDialog {...dialog} />}
      {open === "when" && <WhenDialog {...dialog} />}
      {open === "wrong" && <MarkWrongDialog {...dialog} />}
      {open === "merge" && <MergeDialog {...dialog} />}
    </div>
  );
}
