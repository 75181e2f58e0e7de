import type { ExploreReply } from "../../../schemas/explore.js";
import type { Change } from "../../../schemas/vocabulary.js";
import { call, type Request } from "../../api.js";
import { refresh } from "../../live-updates.js";
import { toast } from "../../parts/toast.js";

/** A lesson with its lists, as far as they have been loaded. `more` says whether there is another page. */
export type LessonDetail = Required<Pick<ExploreReply, "lesson" | "wordings" | "fixes" | "links" | "events">> & {
  more: boolean;
};

/** Loads the first `pageCount` pages. One cursor pages through all of a lesson's lists together. */
export async function loadDetail(id: string, pageCount: number, signal: AbortSignal): Promise<LessonDetail> {
  const request = { view: "lesson", id, whole: true, newest_first: true, limit: 20 } as const;
  const pages: ExploreReply[] = [];
  let cursor: string | null | undefined;
  while (cursor !== null && pages.length < pageCount) {
    const page: ExploreReply = await call("explore", { ...request, cursor }, { signal });
    pages.push(page);
    cursor = page.next_cursor;
  }
  return {
    lesson: pages[0]?.lesson as LessonDetail["lesson"],
    wordings: pages.flatMap((page) => page.wordings ?? []),
    fixes: pages.flatMap((page) => page.fixes ?? []),
    links: pages.flatMap((page) => page.links ?? []),
    events: pages.flatMap((page) => page.events ?? []),
    more: cursor !== null,
  };
}

type Revision = Request<"revise">;

/** What each change is called once made, and the change that undoes it. */
export const CHANGE_LABELS: Record<Change, [text: string, undo?: Change]> = {
  edit: ["Edited"],
  resolve: ["Resolved", "reopen"],
  reopen: ["Reopened", "resolve"],
  helpful: ["Marked helpful"],
  wrong: ["Marked wrong", "helpful"],
  pin: ["Pinned", "unpin"],
  unpin: ["Unpinned", "pin"],
  forget: ["Forgotten", "restore"],
  restore: ["Restored"],
  merge: ["Merged", "split"],
  split: ["Split", "merge"],
  link: ["Linked", "unlink"],
  unlink: ["Unlinked", "link"],
};

/** Makes a change with the source `user`, and shows a toast that can undo it. */
export async function revise(revision: Revision): Promise<void> {
  const { change, split_off = [] } = await call("revise", { ...revision, source: "user" });
  const [text, back] = CHANGE_LABELS[change];
  const { id, relation, other_id = split_off[0]?.id } = revision;
  // A split that made no new lesson leaves nothing to merge back, and "helpful" brings back no retired fix.
  const isFinal = (change === "split" && !other_id) || (change === "wrong" && revision.fix !== undefined);
  const undo = back && !isFinal ? () => reviseOrToast({ id, change: back, other_id, relation }) : undefined;
  toast.set({ text, undo });
  refresh();
}

/** As `revise`, but a failure goes to a toast too. For buttons, which unlike dialogs have nowhere to show one. */
export function reviseOrToast(revision: Revision): void {
  revise(revision).catch((error: Error) => toast.set({ text: error.message, bad: true }));
}
