import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Lesson } from "../../../schemas/lesson.js";
import type { Change } from "../../../schemas/vocabulary.js";
import { Edit } from "./edit.js";
import { MarkWrong } from "./mark-wrong.js";
import { Merge } from "./pair.js";
import { reviseNow } from "./revise.js";

export function Actions({ lesson }: { lesson: Lesson }): VNode {
  const [open, setOpen] = useState<"edit" | "wrong" | "merge">();
  const dialog = { lesson, onClose: () => setOpen(undefined) };
  const button = (change: Change, label: string): VNode => (
    <button type="button" onClick={() => reviseNow({ id: lesson.id, change })}>
      {label}
    </button>
  );
  const live = lesson.status !== "archived";
  return (
    <div class="actions">
      <button type="button" class="primary" aria-keyshortcuts="e" onClick={() => setOpen("edit")}>
        {lesson.fix ? "Edit the fix" : lesson.kind === "success" ? "Edit" : "Add a fix"}
      </button>
      {live &&
        lesson.kind === "mistake" &&
        (lesson.status === "resolved" ? button("reopen", "Reopen") : button("resolve", "Resolve"))}
      {live && (lesson.pinned ? button("unpin", "Unpin") : button("pin", "Pin"))}
      {live && button("helpful", "Helpful")}
      {live && !lesson.marked_wrong && (
        <button type="button" onClick={() => setOpen("wrong")}>
          Mark wrong…
        </button>
      )}
      {live && (
        <button type="button" onClick={() => setOpen("merge")}>
          Merge…
        </button>
      )}
      {live ? button("forget", "Forget") : button("restore", "Restore")}
      {open === "edit" && <Edit {...dialog} />}
      {open === "wrong" && <MarkWrong {...dialog} />}
      {open === "merge" && <Merge {...dialog} />}
    </div>
  );
}
