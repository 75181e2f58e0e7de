import type { Vector } from "../embedding/vector.js";
import { DEFAULT_PROJECT, type NodeType } from "../schemas/vocabulary.js";
import type { EventBody, EventHeader, NewEvent, NodePlacement, StoredEvent } from "../store/event.js";
import { addEntry } from "../store/queries/entries.js";
import { appendEvent, hasEvents } from "../store/queries/events.js";
import { deleteFormerName, saveFormerName } from "../store/queries/former-names.js";
import { edgeBetween, resolveNode, saveEdge, saveNode } from "../store/queries/graph.js";
import { lessonBetween, lessonsById, resolveLesson, saveLesson } from "../store/queries/lessons.js";
import { deleteLink } from "../store/queries/links.js";
import { saveMutes } from "../store/queries/mutes.js";
import { addWording, wordingsByFingerprint } from "../store/queries/wordings.js";
import type { LessonEntry, LessonState, Node, Wording } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { fingerprint } from "../text/fingerprint.js";
import type { Context } from "./context.js";
import { addToLesson, blankLesson, fold } from "./fold.js";
import { gist, searchTerms } from "./gist.js";
import { derivedId, newId } from "./ids.js";
import { growLinks, linksBetween, stateLink } from "./links.js";
import { applyMove } from "./move.js";
import { countInEdge, countInNode, edgesOfLesson, NO_OCCURRENCES, syncArchiveState } from "./nodes-and-edges.js";
import { type Passage, passagesOf } from "./passages.js";
import { shownRecord } from "./present.js";
import { applyPrune, applyUndo } from "./prune/apply.js";
import { rememberDigests } from "./purge/tombstones.js";
import { currentTexts, wordingText } from "./texts.js";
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

/** Vectors by the gist of their texts. A new wording that has none among them waits in the backlog. */
type Vectors = ReadonlyMap<string, Vector> | undefined;

/** The one way in which a memory changes: an event goes on the log, and the derived tables follow from it. */
export async function commitEvent(tx: Tx, event: NewEvent, vectors?: Vectors): Promise<StoredEvent> {
  const stored = await appendEvent(tx, event);
  await applyEvent(tx, stored, vectors);
  return stored;
}

/** Updates the derived tables. Ids that name nothing, as when only part of a log is replayed, are skipped. */
export function applyEvent(tx: Tx, event: StoredEvent, vectors?: Vectors): Promise<void> {
  switch (event.type) {
    case "record":
      return applyRecord(tx, event, vectors);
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
    whole_id: await indexPassages(tx, before, passagesOf(texts, shown)),
  };
}

/** Adds a record to the nodes and the lesson that its event names, and creates those that do not exist yet. */
async function applyRecord(tx: Tx, event: StoredEvent<"record">, vectors: Vectors): Promise<void> {
  const { seq, project, at, data } = event;
  const occurrences = { at, first_at: Math.min(at, data.first_at ?? at), count: data.count ?? 1 };
  const action = await placeText(tx, event, "action", wordingText(data, "action"), data.placed.action, vectors);
  const feedback = await placeText(tx, event, "feedback", wordingText(data, "feedback"), data.placed.feedback, vectors);
  const outcome =
    data.outcome && data.placed.outcome
      ? await placeText(tx, event, "outcome", data.outcome, data.placed.outcome, vectors)
      : undefined;

  const pair = { action_node: action.node.id, feedback_node: feedback.node.id };
  const known = await lessonBetween(tx, pair.action_node, pair.feedback_node);
  const before = known ?? blankLesson({ id: await unusedLessonId(tx, event), project, kind: data.kind, ...pair });
  const lesson = fold(before, event);
  await saveLesson(tx, lesson);
  const taken = await lessonsById(tx, data.formerly ?? []);
  for (const id of data.formerly ?? [])
    if (!taken.has(id)) await saveLesson(tx, { ...blankLesson(lesson), id, merged_into: lesson.id });
  await createCuesForLesson(tx, lesson, event);
  await addEntry(tx, {
    ...{ seq, given_id: data.lesson, lesson_id: lesson.id, ...occurrences },
    action_id: action.wording.id,
    feedback_id: feedback.wording.id,
    outcome_id: outcome?.wording.id ?? null,
    fix_id: data.fix ? await indexFix(tx, lesson, data.fix, at, vectors) : null,
    whole_id: data.passages ? await indexPassages(tx, lesson, passagesOf(data), vectors) : null,
  });

  // If the lesson is live, so are its nodes and edges. If not, new ones are archived with it and old ones stay as is.
  const archivedBy = (row?: { frequency: number; archived_by: string | null }): string | null =>
    lesson.archived_by && (row?.frequency ? row.archived_by : lesson.archived_by);
  for (const part of [action, feedback, outcome]) {
    if (part) await saveNode(tx, { ...countInNode(part.node, occurrences), archived_by: archivedBy(part.node) });
  }
  for (const [from_id, to_id] of edgesOfLesson(lesson, outcome ? [outcome.node.id] : [])) {
    const edge = await edgeBetween(tx, from_id, to_id);
    await saveEdge(tx, countInEdge({ ...edge, project, from_id, to_id, archived_by: archivedBy(edge) }, occurrences));
  }
  await applyLinks(tx, lesson, event);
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

/** The lesson id in the event, unless an imported log has already used it for another action and feedback. */
async function unusedLessonId(tx: Tx, { id, data }: StoredEvent<"record">): Promise<string> {
  return (await lessonsById(tx, [data.lesson])).size === 0 ? data.lesson : derivedId("lesson", id);
}

/** Stores the wording of one text, and returns it with its node. The caller saves the node. */
async function placeText(
  tx: Tx,
  event: StoredEvent<"record">,
  type: NodeType,
  text: string,
  placement: NodePlacement,
  vectors: Vectors,
): Promise<{ node: Node; wording: Wording }> {
  const scope = { project: event.project, kind: event.data.kind, type };
  const known = await resolveNode(tx, placement.node);
  const id = known?.id ?? placement.node;
  const wording = await ensureWording(tx, { ...scope, node_id: id, fingerprint: placement.fingerprint }, text, vectors);
  const node = known ?? {
    ...scope,
    ...NO_OCCURRENCES,
    id,
    wording_id: wording.id,
    pending: placement.pending ? 1 : 0,
    archived_by: null,
    merged_into: null,
  };
  return { node, wording };
}

/** Makes a fix known to search and to the guard, and returns its wording's id. */
async function indexFix(tx: Tx, lesson: LessonState, fix: string, at: number, vectors?: Vectors): Promise<number> {
  await createFixCue(tx, lesson, fix, at);
  const { project, kind } = lesson;
  const key = { project, kind, type: "fix", node_id: null, fingerprint: fingerprint(fix) } as const;
  return (await ensureWording(tx, key, fix, vectors)).id;
}

/** Makes a lesson known to search as a whole and by its sentences, and returns the id of the whole's wording. */
async function indexPassages(
  tx: Tx,
  { project, kind }: LessonState,
  [whole, ...sentences]: ReturnType<typeof passagesOf>,
  vectors?: Vectors,
): Promise<number> {
  const [known] = await wordingsByFingerprint(tx, { ...whole, project, kind });
  if (known) return known.id;
  const add = (passage: Passage): Promise<Wording> =>
    addWording(tx, { ...passage, project, kind, node_id: null }, vectors?.get(passage.text));
  for (const sentence of sentences) await add(sentence);
  return (await add(whole)).id;
}

async function ensureWording(
  tx: Tx,
  key: Omit<Wording, "id" | "text" | "terms">,
  text: string,
  vectors: Vectors,
): Promise<Wording> {
  const known = (await wordingsByFingerprint(tx, key)).find((wording) => wording.node_id === key.node_id);
  if (known) return known;
  const kept = gist(key.type, text);
  return addWording(tx, { ...key, text: kept, terms: searchTerms(key.type, text) }, vectors?.get(kept));
}
