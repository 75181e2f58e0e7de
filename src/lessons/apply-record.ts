import { teach, watchFix } from "../guard/teach.js";
import type { NodeType } from "../schemas/vocabulary.js";
import type { Event, Placement } from "../store/event.js";
import { addEntry } from "../store/queries/entries.js";
import { edgeBetween, resolveNode, saveEdge, saveNode } from "../store/queries/graph.js";
import { lessonBetween, lessonsById, resolveLesson, saveLesson } from "../store/queries/lessons.js";
import { addWording, wordingsByFingerprint } from "../store/queries/wordings.js";
import type { LessonState, Node, Wording } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { fingerprint } from "../text/fingerprint.js";
import { blankLesson, fold } from "./fold.js";
import { addToLesson } from "./history.js";
import { derivedId } from "./ids.js";
import { growLinks, stateLink } from "./links.js";
import { edgesOf, seeEdge, seeNode, UNSEEN } from "./tally.js";
import { gist, searchTerms } from "./wording.js";

/** Adds a record's chain to the graph, where the event says it goes. */
export async function applyRecord(tx: Tx, event: Event<"record">): Promise<void> {
  const { seq, project, at, data } = event;
  const sighting = { at, first_at: Math.min(at, data.first_at ?? at), count: data.count ?? 1 };
  const action = await place(tx, event, "action", data.action, data.placed.action);
  const feedback = await place(tx, event, "feedback", data.feedback, data.placed.feedback);
  const outcome =
    data.outcome && data.placed.outcome
      ? await place(tx, event, "outcome", data.outcome, data.placed.outcome)
      : undefined;

  const pair = { action_node: action.node.id, feedback_node: feedback.node.id };
  const known = await lessonBetween(tx, pair.action_node, pair.feedback_node);
  const lesson = fold(known ?? blankLesson({ id: await freeId(tx, event), project, kind: data.kind, ...pair }), event);
  await saveLesson(tx, lesson);
  const taken = await lessonsById(tx, data.formerly ?? []);
  for (const id of data.formerly ?? [])
    if (!taken.has(id)) await saveLesson(tx, { ...blankLesson(lesson), id, merged_into: lesson.id });
  await teach(tx, lesson, event);
  await addEntry(tx, {
    ...{ seq, given_id: data.lesson, lesson_id: lesson.id, ...sighting },
    ...{
      action_id: action.wording.id,
      feedback_id: feedback.wording.id,
      outcome_id: outcome?.wording.id ?? null,
      fix_id: data.fix ? await indexFix(tx, lesson, data.fix, at) : null,
    },
  });

  // What recurs comes back from the archive with its lesson.
  const archived = (row?: { frequency: number; archived_by: string | null }): string | null =>
    lesson.archived_by && (row?.frequency ? row.archived_by : lesson.archived_by);
  for (const part of [action, feedback, outcome]) {
    if (part) await saveNode(tx, { ...seeNode(part.node, sighting), archived_by: archived(part.node) });
  }
  for (const [from_id, to_id] of edgesOf({
    action: pair.action_node,
    feedback: pair.feedback_node,
    outcome: outcome?.node.id,
  })) {
    const edge = await edgeBetween(tx, from_id, to_id);
    await saveEdge(tx, seeEdge({ ...edge, project, from_id, to_id, archived_by: archived(edge) }, sighting));
  }
  await applyLinks(tx, lesson, event);
}

async function applyLinks(tx: Tx, lesson: LessonState, event: Event<"record">): Promise<void> {
  const { solves, conflicts = [], near = [] } = event.data;
  const solved = solves ? await resolveLesson(tx, solves) : undefined;
  if (solved && solved.kind !== lesson.kind)
    await stateLink(tx, await addToLesson(tx, solved, event), lesson.id, "addressed_by", event.at);
  for (const id of conflicts) {
    const other = await resolveLesson(tx, id);
    if (other) await stateLink(tx, lesson, other.id, "conflicts_with", event.at);
  }
  await growLinks(tx, lesson, near, event.at);
}

/** The id that the event gives, unless a log from elsewhere has used it for another pair. */
async function freeId(tx: Tx, { id, data }: Event<"record">): Promise<string> {
  return (await lessonsById(tx, [data.lesson])).size === 0 ? data.lesson : derivedId("lesson", id);
}

async function place(
  tx: Tx,
  event: Event<"record">,
  type: NodeType,
  text: string,
  placement: Placement,
): Promise<{ node: Node; wording: Wording }> {
  const scope = { project: event.project, kind: event.data.kind, type };
  const known = await resolveNode(tx, placement.node);
  const id = known?.id ?? placement.node;
  const wording = await ensureWording(tx, { ...scope, node_id: id, fingerprint: placement.fingerprint }, text);
  const node = known ?? {
    ...scope,
    ...UNSEEN,
    id,
    wording_id: wording.id,
    pending: placement.pending ? 1 : 0,
    archived_by: null,
    merged_into: null,
  };
  return { node, wording };
}

/** Makes a fix known to search and to the guard, and gives its wording's id. */
export async function indexFix(tx: Tx, lesson: LessonState, fix: string, at: number): Promise<number> {
  const { project, kind } = lesson;
  await watchFix(tx, lesson, fix, at);
  return (await ensureWording(tx, { project, kind, type: "fix", node_id: null, fingerprint: fingerprint(fix) }, fix))
    .id;
}

async function ensureWording(tx: Tx, key: Omit<Wording, "id" | "text" | "terms">, text: string): Promise<Wording> {
  const known = (await wordingsByFingerprint(tx, key)).find((wording) => wording.node_id === key.node_id);
  return known ?? addWording(tx, { ...key, text: gist(key.type, text), terms: searchTerms(key.type, text) });
}
