import { groupBy } from "../../runtime/arrays.js";
import type { Lesson } from "../../schemas/lesson.js";
import type { ParsedRequest, Reply } from "../../schemas/methods.js";
import type { StoredEvent } from "../../store/event.js";
import { recordsThroughNodes } from "../../store/queries/entries.js";
import { eventsOfLesson } from "../../store/queries/events.js";
import { lessonsById } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { newEvent } from "../apply.js";
import type { Context } from "../context.js";
import { findLesson, findOtherLesson } from "../find.js";
import { foldHistory } from "../fold.js";
import { edgeKey } from "../nodes-and-edges.js";
import { presentBriefly, presentLessons, shortenLesson } from "../present.js";
import { planMerge, refuseIfArchived } from "./plan-merge.js";

const MAX_LISTED = 20;

/** What a merge would make of a lesson, and which others it would touch. Nothing is written. */
export async function previewMerge(
  context: Context,
  request: ParsedRequest<"previewMerge">,
): Promise<Reply<"previewMerge">> {
  await context.catchUp();
  return context.store.read(async (tx) => {
    const lesson = await findLesson(tx, "id", request.id);
    const other = await findOtherLesson(tx, lesson, request.other_id);
    refuseIfArchived(lesson, other);
    const data = { lesson: lesson.id, change: "merge", ...(await planMerge(tx, lesson, other)) } as const;

    const nodeAfter = (node: string): string => data.moves.find(({ from }) => from === node)?.to ?? node;
    const pairAfter = (each: LessonState): string =>
      edgeKey(nodeAfter(each.action_node), nodeAfter(each.feedback_node));
    const isMoved = (each: LessonState): boolean => pairAfter(each) !== edgeKey(each.action_node, each.feedback_node);
    const groups = groupBy(await lessonsSharingNodes(tx, [lesson, other]), pairAfter);
    const joining = groups.get(pairAfter(lesson)) ?? [];

    const history: StoredEvent[] = [];
    for (const { id } of joining) history.push(...(await eventsOfLesson(tx, id)));
    const merge = newEvent(context, { project: lesson.project, source: request.source }, { type: "revise", data });
    const merged = foldHistory(lesson, [...history.sort((a, b) => a.seq - b.seq), { ...merge, seq: Infinity }]);
    const [shown] = await presentLessons(tx, [{ ...merged, archived_by: null }]);

    const touched = [...groups.values()]
      .filter((group) => group.some(isMoved))
      .flatMap((group) => {
        const effect = group === joining ? "joins" : group.length > 1 ? "merges" : "shares";
        return group
          .filter(({ id }) => id !== lesson.id && id !== other.id)
          .map((state) => ({ state, effect }) as const);
      });
    const listed = touched.sort((a, b) => a.effect.localeCompare(b.effect)).slice(0, MAX_LISTED);
    const briefs = await presentBriefly(
      tx,
      listed.map(({ state }) => state),
    );
    return {
      lesson: shortenLesson(shown as Lesson, 1200),
      touched: listed.map(({ effect }, at) => ({ ...(briefs[at] as (typeof briefs)[number]), effect })),
      total_touched: touched.length,
    };
  });
}

/** The lessons that have the action or the feedback of any of these, archived or not. */
async function lessonsSharingNodes(tx: Tx, lessons: readonly LessonState[]): Promise<LessonState[]> {
  const ids = new Set<string>();
  for (const type of ["action", "feedback"] as const) {
    const nodes = lessons.map((lesson) => lesson[`${type}_node`]);
    for (const { lesson_id } of await recordsThroughNodes(tx, type, nodes)) ids.add(lesson_id);
  }
  return [...(await lessonsById(tx, ids)).values()];
}
