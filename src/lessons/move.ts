import type { Move } from "../store/event.js";
import { changesOf, moveChanges, moveRecords, type PlacedEntry, recordsThrough } from "../store/queries/entries.js";
import { eventsOfLesson } from "../store/queries/events.js";
import {
  deleteEdge,
  edgeBetween,
  edgesTouching,
  nodesById,
  resolveNode,
  saveEdge,
  saveNode,
} from "../store/queries/graph.js";
import { lessonsById, resolveLesson, saveLesson } from "../store/queries/lessons.js";
import { moveWordings, wordingsOfNode } from "../store/queries/wordings.js";
import type { Edge, LessonState, Node } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { groupBy } from "./arrays.js";
import { blankLesson, fold } from "./fold.js";
import { derivedId } from "./ids.js";
import { relink } from "./links.js";
import { type EdgeEnds, edgeKey, edgesOfLesson, followLesson, seeEdge, seeNode, UNSEEN } from "./nodes-and-edges.js";

/**
 * Moves wordings from one node to another, and counts the nodes, edges and lessons that this touches anew from their
 * records. Every merge and every split is this, which is why a split is exact. A split's node may be new, or retired.
 */
export async function applyMove(tx: Tx, move: Move, event: string, splits = false): Promise<void> {
  const from = await resolveNode(tx, move.from);
  const known = splits ? (await nodesById(tx, [move.to])).get(move.to) : await resolveNode(tx, move.to);
  if (!from || from.id === known?.id || (!known && !splits)) return;
  if (known && (known.project !== from.project || known.kind !== from.kind || known.type !== from.type)) return;
  const all = await wordingsOfNode(tx, from.id);
  const moved = new Set(
    all.filter(({ fingerprint }) => !splits || move.fingerprints?.includes(fingerprint)).map(({ id }) => id),
  );
  if (moved.size === 0) return;

  const [first = 0] = moved;
  const to: Node = known && !known.merged_into ? known : { ...from, id: move.to, wording_id: first, pending: 0 };
  const shifts = (await recordsThrough(tx, from.type, [from.id, to.id])).map((before) => ({
    before,
    after: moved.has(before[`${from.type}_id`] ?? -1) ? { ...before, [from.type]: to.id } : before,
  }));
  await moveWordings(tx, moved, to.id);

  const recounted = (node: Node): Node =>
    shifts
      .flatMap(({ after }) => (after[from.type] === node.id ? [after] : []))
      .reduce<Node>(seeNode, { ...node, ...UNSEEN });
  const left = all.filter(({ id }) => !moved.has(id));
  const wording_id = moved.has(from.wording_id) ? (left[0]?.id ?? from.wording_id) : from.wording_id;
  await saveNode(tx, recounted({ ...from, wording_id, ...(left.length === 0 && { pending: 0, merged_into: to.id }) }));
  await saveNode(tx, recounted({ ...to, archived_by: from.archived_by && to.archived_by }));
  await recountEdges(tx, [from.id, to.id], shifts);
  if (from.type !== "outcome") await regroupLessons(tx, shifts, event);
}

const edgesOfRecord = ({ action, feedback, outcome }: PlacedEntry): EdgeEnds[] =>
  edgesOfLesson({ action_node: action, feedback_node: feedback }, outcome ? [outcome] : []);

async function recountEdges(tx: Tx, nodes: string[], shifts: Shift[]): Promise<void> {
  const old = new Map((await edgesTouching(tx, nodes)).map((edge) => [edgeKey(edge.from_id, edge.to_id), edge]));
  const counted = new Map<string, Edge>();
  for (const { before, after } of shifts) {
    const oldEdges = edgesOfRecord(before).map((ends) => old.get(edgeKey(...ends)));
    for (const [index, [from_id, to_id]] of edgesOfRecord(after).entries()) {
      const was = oldEdges[index];
      if (!was) continue;
      const key = edgeKey(from_id, to_id);
      const edge = counted.get(key) ?? { project: was.project, from_id, to_id, archived_by: was.archived_by };
      // An edge is live if any that went into it was.
      counted.set(key, seeEdge({ ...edge, archived_by: was.archived_by && edge.archived_by }, after));
    }
  }
  for (const [key, edge] of old) if (!counted.has(key)) await deleteEdge(tx, edge);
  for (const edge of counted.values()) await saveEdge(tx, edge);
}

/** A record as it stood, and as it stands once wordings have moved to another node. */
interface Shift {
  before: PlacedEntry;
  after: PlacedEntry;
}

/** The records of one action → feedback pair, and the lessons that they were in. */
interface Group {
  id: string;
  shifts: Shift[];
  sources: LessonState[];
}

const stays = ({ before, after }: Shift): boolean =>
  before.action === after.action && before.feedback === after.feedback;

/** Makes one lesson of each pair that records now form, and folds each that has changed anew from its events. */
async function regroupLessons(tx: Tx, shifts: Shift[], event: string): Promise<void> {
  const oldIds = shifts.flatMap(({ before }) => [before.lesson_id, before.given_id]);
  const old = await lessonsById(tx, oldIds);
  const losing = new Set(shifts.filter((shift) => !stays(shift)).map(({ before }) => before.lesson_id));
  const groups = nameGroups(shifts, old, event).filter(({ id, shifts: own }) => losing.has(id) || !own.every(stays));

  for (const { id, shifts: own, sources } of groups) {
    const seqs = own.map(({ after }) => after.seq);
    await moveRecords(tx, seqs, id, !old.has(id));
    const { action: action_node, feedback: feedback_node } = (own[0] as Shift).after;
    await saveLesson(tx, blankLesson({ ...(sources[0] as LessonState), id, action_node, feedback_node }));
    for (const source of sources)
      if (!groups.some((group) => group.id === source.id)) await saveLesson(tx, { ...source, merged_into: id });
  }
  // A change goes with the lesson that it named, so a split gives each its own back.
  const touched = [...new Set(groups.flatMap(({ sources }) => sources.map(({ id }) => id)))];
  for (const { lesson_id, given_id } of await changesOf(tx, touched))
    await moveChanges(tx, lesson_id, given_id, (await resolveLesson(tx, given_id))?.id ?? lesson_id);
  await relink(tx, touched);
  for (const group of groups) await refold(tx, group, old.get(group.id));
}

/** A pair keeps the id that it had. Otherwise it takes one that has fallen free, then one that a merge retired, then a new one. */
function nameGroups(shifts: Shift[], old: Map<string, LessonState>, event: string): Group[] {
  const pairs = groupBy(shifts, ({ after }) => edgeKey(after.action, after.feedback));
  const taken = new Set(shifts.filter(stays).map(({ before }) => before.lesson_id));
  return [...pairs].map(([key, own]) => {
    const sources = [...new Set(own.map(({ before }) => before.lesson_id))];
    const given = own.map(({ before }) => before.given_id);
    // Of several, the one that the others had been merged into.
    const retired = given.filter(
      (id) => !given.includes(old.get(id)?.merged_into ?? id) || sources.includes(old.get(id)?.merged_into ?? ""),
    );
    const id =
      own.find(stays)?.before.lesson_id ??
      [...sources, ...retired].find((each) => !taken.has(each)) ??
      derivedId("lesson", event, key);
    taken.add(id);
    return { id, shifts: own, sources: sources.map((each) => old.get(each) as LessonState) };
  });
}

async function refold(tx: Tx, { id, sources }: Group, was: LessonState | undefined): Promise<void> {
  const folded = (await eventsOfLesson(tx, id)).reduce(fold, (await resolveLesson(tx, id)) as LessonState);
  // One that a split brings back is as it was. Otherwise the forgotten stay so, and a live one brings back a pruned one.
  const fate = was?.merged_into
    ? folded
    : (sources.find((source) => source.forgotten) ??
      sources.find((source) => !source.archived_by) ??
      (sources[0] as LessonState));
  const lesson = {
    ...folded,
    archived_by: fate.archived_by,
    forgotten: fate.forgotten,
    version: Math.max(folded.version, (was?.version ?? 0) + 1),
  };
  await saveLesson(tx, lesson);
  const edge = await edgeBetween(tx, lesson.action_node, lesson.feedback_node);
  if (edge?.archived_by !== lesson.archived_by) await followLesson(tx, lesson);
}
