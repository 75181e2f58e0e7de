import { uniqueBy } from "../runtime/arrays.js";
import { DEFAULT_PROJECT, type NodeType } from "../schemas/vocabulary.js";
import type { EventBody, EventHeader, NewEvent, NodePlacement, StoredEvent } from "../store/event.js";
import { addEntry } from "../store/queries/entries.js";
import { appendEvent, hasEvents } from "../store/queries/events.js";
import { deleteFormerName, saveFormerName } from "../store/queries/former-names.js";
import { edgeBetween, resolveNode, saveEdges, saveNode, saveNodes } from "../store/queries/graph.js";
import { lessonsById, resolveLesson, saveLesson } from "../store/queries/lessons.js";
import { deleteLink } from "../store/queries/links.js";
import { saveMutes } from "../store/queries/mutes.js";
import type { Edge, LessonEntry, LessonState, Node } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import type { Context } from "./context.js";
import { addToLesson, blankLesson, fold } from "./fold.js";
import { newId } from "./ids.js";
import { growLinks, linksBetween, stateLink } from "./links.js";
import { applyMove } from "./move.js";
import { countInEdge, countInNode, edgesOfLesson, NO_OCCURRENCES, syncArchiveState } from "./nodes-and-edges.js";
import { passagesOf } from "./passages.js";
import { shownRecord } from "./present.js";
import { applyPrune, applyUndo } from "./prune/apply.js";
import { rememberDigests } from "./purge/tombstones.js";
import { type RecordTargets, readRecordTargets } from "./record-targets.js";
import { storeFix, storePassages, storeRecordWordings, type Vectors } from "./store-wordings.js";
import { currentTexts } from "./texts.js";
import { createCuesForLesson, createFixCue } from "./triggers.js";

/** The fields of an event other than its body. All but `project` have defaults. */
type EventOrigin = { project: string } & {
  [Field in Exclude<keyof EventHeader, "id" | "project" | "token" | "moved_from">]?: EventHeader[Field] | undefined;
};

export function newEvent(context: Context, given: EventOrigin, body: EventBody): NewEvent {
  const { project, at = context.now(), source = "agent", session = null, idempotency_key = null } = given;
  return {
    id: newId("event"),
    project,
    at,
    source,
    session,
    idempotency_key,
    token: context.token?.id ?? null,
    ...body,
  };
}

/** The one way in which a memory changes: an event goes on the log, and the derived tables follow from it. */
export async function commitEvent(tx: Tx, event: NewEvent): Promise<StoredEvent> {
  const stored = await appendEvent(tx, event);
  await applyEvent(tx, stored);
  return stored;
}

/** As `commitEvent`, for a record whose targets were read when it was placed. Returns its lesson as it is afterwards. */
export async function commitRecord(
  tx: Tx,
  event: NewEvent,
  targets: RecordTargets,
  vectors: Vectors,
): Promise<LessonState> {
  return applyRecord(tx, (await appendEvent(tx, event)) as StoredEvent<"record">, targets, vectors);
}

/** Updates the derived tables. Ids that name nothing, as when only part of a log is replayed, are skipped. */
export async function applyEvent(tx: Tx, event: StoredEvent): Promise<void> {
  switch (event.type) {
    case "record":
      await applyRecord(tx, event, await readRecordTargets(tx, event));
      return;
    case "settle":
      return applySettle(tx, event);
    case "worked":
      return applyWorked(tx, event);
    case "revise":
      return applyRevise(tx, event);
    case "purged":
      return rememberDigests(tx, event);
    case "prune":
      return applyPrune(tx, event);
    case "undo":
      return applyUndo(tx, event);
    case "rename":
      return applyRename(tx, event);
    case "mute":
      return saveMutes(tx, event);
  }
}

/** Leads the old name to the new one, unless it is in use again. Every folder outside a repository uses `default`. */
async function applyRename(tx: Tx, { project, at, data: { from } }: StoredEvent<"rename">): Promise<void> {
  await deleteFormerName(tx, project);
  if (from !== DEFAULT_PROJECT && !(await hasEvents(tx, from))) await saveFormerName(tx, from, project, at);
}

/** A `settle` event holds the merge decisions for nodes that were stored without a model, or came with a rename. */
async function applySettle(tx: Tx, event: StoredEvent<"settle">): Promise<void> {
  for (const decision of event.data.nodes) {
    const node = await resolveNode(tx, decision.node);
    const into = decision.into ? await resolveNode(tx, decision.into) : undefined;
    if (node && into && into.id !== node.id) await applyMove(tx, { from: node.id, to: into.id }, event.id);
    else if (node) await saveNode(tx, { ...node, pending: 0 });
  }
}

async function applyWorked(tx: Tx, event: StoredEvent<"worked">): Promise<void> {
  const lesson = await resolveLesson(tx, event.data.lesson);
  if (lesson) await addToLesson(tx, lesson, event, { fix_id: await indexFix(tx, lesson, event.data.fix, event.at) });
}

async function applyRevise(tx: Tx, event: StoredEvent<"revise">): Promise<void> {
  const { change, relation, moves = [], near = [], ...ids } = event.data;
  const before = await resolveLesson(tx, ids.lesson);
  if (!before) return;
  const lesson = await addToLesson(tx, before, event, await indexRevision(tx, before, event));
  const other = ids.other ? await resolveLesson(tx, ids.other) : undefined;

  if (change === "forget" || change === "restore") await syncArchiveState(tx, lesson);
  if (change === "link" && other) await stateLink(tx, lesson, other.id, relation ?? "related", event.at);
  if (change === "unlink" && other)
    for (const link of await linksBetween(tx, lesson.id, other.id, relation)) await deleteLink(tx, link);
  await growLinks(tx, lesson, near, event.at);
  for (const move of moves) await applyMove(tx, move, event.id, change === "split");
}

/** Makes what a revision says known to search: a new fix, and the lesson as a whole if its words have changed. */
async function indexRevision(
  tx: Tx,
  before: LessonState,
  event: StoredEvent<"revise">,
): Promise<Partial<Pick<LessonEntry, "fix_id" | "whole_id">>> {
  const { change, fix, passages } = event.data;
  if (!passages) return change !== "wrong" && fix ? { fix_id: await indexFix(tx, before, fix, event.at) } : {};
  const shown = await shownRecord(tx, before);
  const texts = currentTexts(fold(before, event), shown);
  texts.fix = fix ?? texts.fix;
  return {
    fix_id: texts.fix ? await indexFix(tx, before, texts.fix, event.at) : null,
    whole_id: await storePassages(tx, before, passagesOf(texts, shown)),
  };
}

/** Adds a record to the nodes and the lesson that its event names, and creates those that do not exist yet. */
async function applyRecord(
  tx: Tx,
  event: StoredEvent<"record">,
  targets: RecordTargets,
  vectors?: Vectors,
): Promise<LessonState> {
  const { seq, project, at, data } = event;
  const occurrences = { at, first_at: Math.min(at, data.first_at ?? at), count: data.count ?? 1 };
  const wordingIds = await storeRecordWordings(tx, event, targets, vectors);
  const nodeOf = (type: NodeType, placement: NodePlacement): Node =>
    targets.nodes[type] ?? {
      id: placement.node,
      project,
      kind: data.kind,
      type,
      wording_id: wordingIds[`${type}_id`] as number,
      ...NO_OCCURRENCES,
      pending: placement.pending ? 1 : 0,
      archived_by: null,
      merged_into: null,
    };
  const action = nodeOf("action", data.placed.action);
  const feedback = nodeOf("feedback", data.placed.feedback);
  const outcomes = data.outcome && data.placed.outcome ? [nodeOf("outcome", data.placed.outcome)] : [];

  const pair = { action_node: action.id, feedback_node: feedback.id };
  const before = targets.lesson ?? blankLesson({ id: targets.id, project, kind: data.kind, ...pair });
  const lesson = fold(before, event);
  await saveLesson(tx, lesson);
  const taken = await lessonsById(tx, data.formerly ?? []);
  for (const id of data.formerly ?? [])
    if (!taken.has(id)) await saveLesson(tx, { ...blankLesson(lesson), id, merged_into: lesson.id });
  await createCuesForLesson(tx, lesson, event);
  if (data.fix) await createFixCue(tx, lesson, data.fix, at);
  await addEntry(tx, { seq, given_id: data.lesson, lesson_id: lesson.id, ...occurrences, ...wordingIds });

  // If the lesson is live, so are its nodes and edges. If not, new ones are archived with it and old ones stay as is.
  const archivedBy = (row?: { frequency: number; archived_by: string | null }): string | null =>
    lesson.archived_by && (row?.frequency ? row.archived_by : lesson.archived_by);
  // An imported log may give two of a record's texts the same node.
  const nodes = uniqueBy([action, feedback, ...outcomes], ({ id }) => id);
  await saveNodes(
    tx,
    nodes.map((node) => ({ ...countInNode(node, occurrences), archived_by: archivedBy(node) })),
  );
  const wasStored = (id: string): boolean => Object.values(targets.nodes).some((node) => node?.id === id);
  const edges: Edge[] = [];
  const outcomeIds = outcomes.map(({ id }) => id);
  for (const [from_id, to_id] of uniqueBy(edgesOfLesson(lesson, outcomeIds), String)) {
    const edge = wasStored(from_id) && wasStored(to_id) ? await edgeBetween(tx, from_id, to_id) : undefined;
    edges.push(countInEdge({ ...edge, project, from_id, to_id, archived_by: archivedBy(edge) }, occurrences));
  }
  await saveEdges(tx, edges);
  await applyLinks(tx, lesson, event);
  return lesson;
}

async function applyLinks(tx: Tx, lesson: LessonState, event: StoredEvent<"record">): Promise<void> {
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

/** Makes a fix known to search and to the guard, and returns its wording's id. */
async function indexFix(tx: Tx, lesson: LessonState, fix: string, at: number): Promise<number> {
  await createFixCue(tx, lesson, fix, at);
  return storeFix(tx, lesson, fix);
}
