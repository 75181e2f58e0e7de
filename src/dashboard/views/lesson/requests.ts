import type { ExploreReply } from "../../../schemas/explore.js";
import type { ReviseReply } from "../../../schemas/revise.js";
import type { Change } from "../../../schemas/vocabulary.js";
import { actOnce } from "../../act-once.js";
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

/** The lesson that a search names by its id, alone or as a denial gives it: "lesson l82vrpavq7e48". */
export async function lessonWithId(query: string, signal: AbortSignal): Promise<ExploreReply["lesson"]> {
  const id = /^(?:lesson\s+)?([\w-]{6,64})$/i.exec(query)?.[1];
  if (!id) return undefined;
  // Most words are no id. Any other failure is shown by the search that follows.
  return (await call("explore", { view: "lesson", id, limit: 1 }, { signal }).catch(() => undefined))?.lesson;
}

type Revision = Request<"revise">;

/** What each change is called once made, and its plain opposite if it has one. */
const CHANGE_LABELS: Record<Change, [text: string, undo?: Change]> = {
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
  split: ["Split"],
  link: ["Linked", "unlink"],
  unlink: ["Unlinked", "link"],
};

/** What a change is called, in a toast and in the history. */
export function changeLabel({ change, fix, undo }: Record<string, unknown>): string | undefined {
  if (change === "wrong" && fix) return undo ? "A fix brought back" : "A fix retired";
  return undo ? "No longer marked wrong" : CHANGE_LABELS[change as Change]?.[0];
}

/** The change that takes back one that was just made, if any does. */
function opposite(revision: Revision, { change, split_off = [], unmerged }: ReviseReply): Revision | undefined {
  const { id, fix, undo, relation, other_id } = revision;
  if (change === "wrong") return { id, change, fix, undo: !undo };
  if (unmerged) return { ...unmerged, change: "merge" };
  if (change === "split") return split_off[0] && { id, change: "merge", other_id: split_off[0].id };
  const [, back] = CHANGE_LABELS[change];
  return back && { id, change: back, other_id, relation };
}

/** Makes a change with the source `user`, and shows a toast that can undo it. */
export async function revise(revision: Revision): Promise<void> {
  const reply = await call("revise", { ...revision, source: "user" });
  const back = opposite(revision, reply);
  const text = reply.unmerged ? "The whole merge was undone" : (changeLabel(revision) as string);
  toast.set({ text, undo: back && (() => reviseOrToast(back)) });
  refresh();
}

/** As `revise`, but a failure goes to a toast too. For buttons, which unlike dialogs have nowhere to show one. */
export function reviseOrToast(revision: Revision): void {
  actOnce(revision, () => revise(revision));
}
