import type { Event, EventBody, EventHead, NewEvent } from "../store/event.js";
import { appendEvent } from "../store/queries/events.js";
import { resolveNode, saveNode } from "../store/queries/graph.js";
import { resolveLesson } from "../store/queries/lessons.js";
import { deleteLink } from "../store/queries/links.js";
import type { Tx } from "../store/store.js";
import { applyRecord, indexFix } from "./apply-record.js";
import { followLesson } from "./archive.js";
import type { Context } from "./context.js";
import { addToLesson } from "./history.js";
import { newId } from "./ids.js";
import { growLinks, linksBetween, stateLink } from "./links.js";
import { applyMove } from "./move.js";
import { applyPrune, applyUndo } from "./prune/apply.js";

type Provenance = { project: string } & {
  [Field in Exclude<keyof EventHead, "id" | "project" | "token">]?: EventHead[Field] | undefined;
};

export function newEvent(context: Context, given: Provenance, body: EventBody): NewEvent {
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
export async function commit(tx: Tx, event: NewEvent): Promise<Event> {
  const stored = await appendEvent(tx, event);
  await apply(tx, stored);
  return stored;
}

/** An event may name what is not there, as when only part of a log is replayed; that much of it is passed over. */
export function apply(tx: Tx, event: Event): Promise<void> {
  switch (event.type) {
    case "record":
      return applyRecord(tx, event);
    case "settle":
      return applySettle(tx, event);
    case "worked":
      return applyWorked(tx, event);
    case "revise":
      return applyRevise(tx, event);
    case "purged":
      return Promise.resolve();
    case "prune":
      return applyPrune(tx, event);
    case "undo":
      return applyUndo(tx, event);
  }
}

async function applySettle(tx: Tx, event: Event<"settle">): Promise<void> {
  for (const decision of event.data.nodes) {
    const node = await resolveNode(tx, decision.node);
    const into = decision.into ? await resolveNode(tx, decision.into) : undefined;
    if (node && into && into.id !== node.id) await applyMove(tx, { from: node.id, to: into.id }, event.id);
    else if (node) await saveNode(tx, { ...node, pending: 0 });
  }
}

async function applyWorked(tx: Tx, event: Event<"worked">): Promise<void> {
  const lesson = await resolveLesson(tx, event.data.lesson);
  if (lesson) await addToLesson(tx, lesson, event, await indexFix(tx, lesson, event.data.fix, event.at));
}

export async function applyRevise(tx: Tx, event: Event<"revise">): Promise<void> {
  const { change, fix, relation, moves = [], near = [], ...ids } = event.data;
  const before = await resolveLesson(tx, ids.lesson);
  if (!before) return;
  const lesson = await addToLesson(
    tx,
    before,
    event,
    change !== "wrong" && fix ? await indexFix(tx, before, fix, event.at) : undefined,
  );
  const other = ids.other ? await resolveLesson(tx, ids.other) : undefined;

  if (change === "forget" || change === "restore") await followLesson(tx, lesson);
  if (change === "link" && other) await stateLink(tx, lesson, other.id, relation ?? "related", event.at);
  if (change === "unlink" && other)
    for (const link of await linksBetween(tx, lesson.id, other.id, relation)) await deleteLink(tx, link);
  await growLinks(tx, lesson, near, event.at);
  for (const move of moves) await applyMove(tx, move, event.id, change === "split");
}
