import type { Change } from "../../../schemas/vocabulary.js";
import { call, type Request } from "../../api.js";
import { refresh } from "../../live.js";
import { toast } from "../../parts/toast.js";

type Revision = Request<"revise">;

/** What each change is called once made, and the change that takes it back. */
export const DONE: Record<Change, [text: string, undo?: Change]> = {
  edit: ["Edited"],
  resolve: ["Resolved", "reopen"],
  reopen: ["Reopened", "resolve"],
  helpful: ["Marked helpful"],
  wrong: ["Marked wrong"],
  pin: ["Pinned", "unpin"],
  unpin: ["Unpinned", "pin"],
  forget: ["Forgotten", "restore"],
  restore: ["Restored"],
  merge: ["Merged", "split"],
  split: ["Split", "merge"],
  link: ["Linked", "unlink"],
  unlink: ["Unlinked", "link"],
};

/** Makes a change in the user's name, and says so. */
export async function revise(revision: Revision): Promise<void> {
  const { change, split_off = [] } = await call("revise", { ...revision, source: "user" });
  const [text, back] = DONE[change];
  const { id, relation, other_id = split_off[0]?.id } = revision;
  // A split that made no new lesson leaves nothing to merge back.
  const undo =
    back && (change !== "split" || other_id) ? () => reviseNow({ id, change: back, other_id, relation }) : undefined;
  toast.set({ text, undo });
  refresh();
}

/** For a button, which has nowhere of its own to show a failure. */
export function reviseNow(revision: Revision): void {
  revise(revision).catch((error: Error) => toast.set({ text: error.message, bad: true }));
}
