import { groupBy } from "../runtime/arrays.js";
import { isNodeType } from "../schemas/vocabulary.js";
import type { StoredEvent, WordingMove } from "../store/event.js";
import {
  changeEntriesOf,
  type EntryWithNodes,
  moveChangeEntries,
  moveRecords,
  recordsThroughNodes,
} from "../store/queries/entries.js";
import { eventById, eventsBySeq, eventsOfLesson } from "../store/queries/events.js";
import {
  deleteEdge,
  edgeBetween,
  edgesTouching,
  nodesById,
  resolveNode,
  saveEdges,
  saveNode,
  setArchived,
} from "../store/queries/graph.js";
import { lessonsById, resolveLesson, saveLesson } from "../store/queries/lessons.js";
import { moveWordings, wordingsOfNode } from "../store/queries/wordings.js";
import type { Edge, LessonState, Node, Wording } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { blankLesson, foldHistory } from "./fold.js";
import { derivedId } from "./ids.js";
import { relink } from "./links.js";
import {
  countInEdge,
  countInNode,
  type EdgeEnds,
  edgeKey,
  edgesOfLesson,
  NO_OCCURRENCES,
  outcomeNodesOf,
  syncArchiveState,
} from "./nodes-and-edges.js";

/**
 * Moves wordings from one node to another, then recounts the affected nodes, edges and lessons from their records.
 * Every merge and every split is such a move, which is why a split undoes a merge exactly. A split may move them to a
 * new node, or to one that a merge retired.
 */
export async function applyMove(tx: Tx, move: WordingMove, eventId: string, isSplit = false): Promise<void> {
  const from = await resolveNode(tx, move.from);
  const known = isSplit ? (await nodesById(tx, [move.to])).get(move.to) : await resolveNode(tx, move.to);
  if (!from || from.id === known?.id || (!known && !isSplit)) return;
  if (known && (known.project !== from.project || known.kind !== from.kind || known.type !== from.type)) return;
  const through = await recordsThroughNodes(tx, from.type, known ? [from.id, known.id] : [from.id]);
  // In the order of their first records. After a purge their ids may be in another.
  const firstSeqs = new Map(through.toReversed().map((record) => [record[`${from.type}_id`], record.seq]));
  const all = (await wordingsOfNode(tx, from.id)).sort(
    (a, b) => (firstSeqs.get(a.id) ?? 0) - (firstSeqs.get(b.id) ?? 0),
  );
  const named = all.filter(({ fingerprint }) => !isSplit || move.fingerprints?.includes(fingerprint));
  const moved = new Set((move.undo ? await copiesFrom(tx, move.to, named, firstSeqs) : named).map(({ id }) => id));
  if (moved.size === 0) return;

  // A node that comes back stands for the text that it stood for, which need not be that of its oldest record.
  const [first = 0] = move.undo && known && moved.has(known.wording_id) ? [known.wording_id] : moved;
  const to: Node = known && !known.merged_into ? known : { ...from, id: move.to, wording_id: first, pending: 0 };
  const records = through.map((before) => ({
    before,
    after: moved.has(before[`${from.type}_id`] ?? -1) ? { ...before, [from.type]: to.id } : before,
  }));
  await moveWordings(tx, moved, to.id);

  const recounted = (node: Node): Node =>
    records
      .flatMap(({ after }) => (after[from.type] === node.id ? [after] : []))
      .reduce<Node>(countInNode, { ...node, ...NO_OCCURRENCES });
  const left = all.filter(({ id }) => !moved.has(id));
  const wording_id = moved.has(from.wording_id) ? (left[0]?.id ?? from.wording_id) : from.wording_id;
  await saveNode(tx, recounted({ ...from, wording_id, ...(left.length === 0 && { pending: 0, merged_into: to.id }) }));
  await saveNode(tx, recounted({ ...to, archived_by: from.archived_by && to.archived_by }));
  await recountEdges(tx, [from.id, to.id], records);
  if (from.type !== "outcome") await regroupLessons(tx, records, eventId, move.undo);
}

/** Both nodes of a merge may have had the same text. Of such copies, only those that were placed in `node` go back to it. */
async function copiesFrom(
  tx: Tx,
  node: string,
  wordings: Wording[],
  firstSeqs: Map<number | null, number>,
): Promise<Wording[]> {
  const wasInNode = async ({ id, type }: Wording): Promise<boolean> => {
    const [record] = (await eventsBySeq(tx, [firstSeqs.get(id) ?? 0])).values();
    let placedIn = record?.type === "record" && isNodeType(type) ? record.data.placed[type]?.node : undefined;
    while (placedIn && placedIn !== node)
      placedIn = (await nodesById(tx, [placedIn])).get(placedIn)?.merged_into ?? undefined;
    return placedIn === node;
  };
  const staying = new Set<Wording>();
  for (const copies of groupBy(wordings, ({ fingerprint }) => fingerprint).values()) {
    const others: Wording[] = [];
    if (copies.length > 1) for (const copy of copies) if (!(await wasInNode(copy))) others.push(copy);
    if (others.length < copies.length) for (const copy of others) staying.add(copy);
  }
  return wordings.filter((wording) => !staying.has(wording));
}

const edgesOfRecord = ({ action, feedback, outcome }: EntryWithNodes): EdgeEnds[] =>
  edgesOfLesson({ action_node: action, feedback_node: feedback }, outcome ? [outcome] : []);

async function recountEdges(tx: Tx, nodes: string[], records: MovedRecord[]): Promise<void> {
  const old = new Map((await edgesTouching(tx, nodes)).map((edge) => [edgeKey(edge.from_id, edge.to_id), edge]));
  const counted = new Map<string, Edge>();
  for (const { before, after } of records) {
    const oldEdges = edgesOfRecord(before).map((ends) => old.get(edgeKey(...ends)));
    for (const [index, [from_id, to_id]] of edgesOfRecord(after).entries()) {
      const was = oldEdges[index];
      if (!was) continue;
      const key = edgeKey(from_id, to_id);
      const edge = counted.get(key) ?? { project: was.project, from_id, to_id, archived_by: was.archived_by };
      // An edge is live if any that went into it was.
      counted.set(key, countInEdge({ ...edge, archived_by: was.archived_by && edge.archived_by }, after));
    }
  }
  for (const [key, edge] of old) if (!counted.has(key)) await deleteEdge(tx, edge);
  for (const edge of counted.values()) await saveEdges(tx, [edge]);
}

/** One record, with its nodes before and after a move. */
interface MovedRecord {
  before: EntryWithNodes;
  after: EntryWithNodes;
}

/** The records of one action → feedback pair, and the lessons that they were in. */
interface PairGroup {
  id: string;
  records: MovedRecord[];
  sources: LessonState[];
}

const keepsItsPair = ({ before, after }: MovedRecord): boolean =>
  before.action === after.action && before.feedback === after.feedback;

/** Makes one lesson of each action → feedback pair after a move, and refolds the changed ones from their events. */
async function regroupLessons(tx: Tx, records: MovedRecord[], eventId: string, isUndo = false): Promise<void> {
  const oldIds = records.flatMap(({ before }) => [before.lesson_id, before.given_id]);
  const old = await lessonsById(tx, oldIds);
  const losing = new Set(records.filter((record) => !keepsItsPair(record)).map(({ before }) => before.lesson_id));
  const groups = groupByPair(records, old, eventId).filter(
    ({ id, records: own }) => losing.has(id) || !own.every(keepsItsPair),
  );

  for (const { id, records: own, sources } of groups) {
    const seqs = own.map(({ after }) => after.seq);
    await moveRecords(tx, seqs, id, !old.has(id));
    const { action: action_node, feedback: feedback_node } = (own[0] as MovedRecord).after;
    await saveLesson(tx, blankLesson({ ...(sources[0] as LessonState), id, action_node, feedback_node }));
    for (const source of sources)
      if (!groups.some((group) => group.id === source.id)) await saveLesson(tx, { ...source, merged_into: id });
  }
  // A revision follows the lesson id that it was made with, so after a split each lesson has its own again.
  const touched = [...new Set(groups.flatMap(({ sources }) => sources.map(({ id }) => id)))];
  for (const { lesson_id, given_id } of await changeEntriesOf(tx, touched))
    await moveChangeEntries(tx, lesson_id, given_id, (await resolveLesson(tx, given_id))?.id ?? lesson_id);
  await relink(tx, touched);
  const revived = groups.filter(({ id }) => old.get(id)?.merged_into);
  const parted = new Set(revived.flatMap(({ sources }) => sources.map(({ id }) => id)));
  for (const group of groups) await refold(tx, group, old.get(group.id), isUndo && parted.has(group.id));
  if (!isUndo) return;
  // The merge may have joined an edge of an archived lesson to a live one.
  for (const lesson of (await lessonsById(tx, oldIds)).values())
    if (lesson.archived_by && !lesson.merged_into) await archiveAsBefore(tx, lesson);
}

/** Archives a lesson's nodes and edges again. One that it shares was archived with the last lesson that used it. */
async function archiveAsBefore(tx: Tx, lesson: LessonState): Promise<void> {
  await syncArchiveState(tx, lesson);
  const { action_node, feedback_node } = lesson;
  const outcomes = await outcomeNodesOf(tx, [lesson.id]);
  const withFeedback = await recordsThroughNodes(tx, "feedback", [feedback_node]);
  for (const outcome of outcomes) {
    const alongEdge = withFeedback.filter((record) => record.outcome === outcome);
    const by = await lastArchivedBy(tx, alongEdge);
    if (by) await setArchived(tx, [], [[feedback_node, outcome]], by);
  }
  for (const { id, type, archived_by } of (await nodesById(tx, [action_node, feedback_node, ...outcomes])).values()) {
    const by = archived_by && (await lastArchivedBy(tx, await recordsThroughNodes(tx, type, [id])));
    if (by) await setArchived(tx, [id], [], by);
  }
}

/** The event that archived the last of these records' lessons, unless one of them is live. */
async function lastArchivedBy(tx: Tx, records: readonly EntryWithNodes[]): Promise<string | undefined> {
  const ids = records.map(({ lesson_id }) => lesson_id);
  let last: StoredEvent | undefined;
  for (const { archived_by } of (await lessonsById(tx, ids)).values()) {
    if (!archived_by) return undefined;
    const event = await eventById(tx, archived_by);
    if (event && event.seq > (last?.seq ?? 0)) last = event;
  }
  return last?.id;
}

/** A pair keeps its lesson id. Otherwise it takes a freed one, then one that a merge retired, then a new one. */
function groupByPair(records: MovedRecord[], old: Map<string, LessonState>, eventId: string): PairGroup[] {
  const pairs = groupBy(records, ({ after }) => edgeKey(after.action, after.feedback));
  const taken = new Set(records.filter(keepsItsPair).map(({ before }) => before.lesson_id));
  return [...pairs].map(([key, own]) => {
    const sources = [...new Set(own.map(({ before }) => before.lesson_id))];
    const given = own.map(({ before }) => before.given_id);
    // If these records had several retired ids, prefer the one that the others had been merged into.
    const retired = given.filter(
      (id) => !given.includes(old.get(id)?.merged_into ?? id) || sources.includes(old.get(id)?.merged_into ?? ""),
    );
    const id =
      own.find(keepsItsPair)?.before.lesson_id ??
      [...sources, ...retired].find((each) => !taken.has(each)) ??
      derivedId("lesson", eventId, key);
    taken.add(id);
    return { id, records: own, sources: sources.map((each) => old.get(each) as LessonState) };
  });
}

async function refold(
  tx: Tx,
  { id, sources }: PairGroup,
  was: LessonState | undefined,
  isParted: boolean,
): Promise<void> {
  const folded = foldHistory((await resolveLesson(tx, id)) as LessonState, await eventsOfLesson(tx, id));
  // A lesson that a split brings back is archived only if its own events say so. So is one that an undo parts from
  // another. Any other is forgotten if any of its sources was, and else live if any of them was.
  const archiveState =
    was?.merged_into || isParted
      ? folded
      : (sources.find((source) => source.forgotten) ??
        sources.find((source) => !source.archived_by) ??
        (sources[0] as LessonState));
  const lesson = {
    ...folded,
    archived_by: archiveState.archived_by,
    forgotten: archiveState.forgotten,
    version: Math.max(folded.version, (was?.version ?? 0) + 1),
  };
  await saveLesson(tx, lesson);
  const edge = await edgeBetween(tx, lesson.action_node, lesson.feedback_node);
  if (edge?.archived_by !== lesson.archived_by) await syncArchiveState(tx, lesson);
}
