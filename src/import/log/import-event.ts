import { parseExportedEvent } from "../../export/log-format.js";
import { commitEvent } from "../../lessons/apply.js";
import type { Context } from "../../lessons/context.js";
import { wasKeyPurged } from "../../lessons/purge/stays-purged.js";
import { moveProject } from "../../lessons/rename/move-project.js";
import { MemoryError } from "../../runtime/errors.js";
import type { Reply } from "../../schemas/methods.js";
import { GLOBAL_PROJECT, NODE_TYPES } from "../../schemas/vocabulary.js";
import type { NewEvent } from "../../store/event.js";
import { eventById, eventByIdempotencyKey } from "../../store/queries/events.js";
import { currentProjectName } from "../../store/queries/former-names.js";
import { nodesById } from "../../store/queries/graph.js";
import { lessonsById } from "../../store/queries/lessons.js";
import type { Tx } from "../../store/store.js";

/**
 * Appends an event from another store to the log, unless it or its tombstone is there. Returns whether it was new. One
 * that does not fit the graph is refused before anything is written.
 */
export async function importEvent(tx: Tx, given: NewEvent): Promise<boolean> {
  const known = await eventById(tx, given.id);
  if (known) {
    await repeatRename(tx, known, given);
    return false;
  }
  const event = await underCurrentName(tx, given);
  const { project, idempotency_key } = event;
  if (idempotency_key !== null && (await eventByIdempotencyKey(tx, project, idempotency_key))) return false;
  // Another store may have imported the same file, under other ids.
  if (event.source === "import" && idempotency_key !== null && (await wasKeyPurged(tx, project, idempotency_key)))
    return false;
  const problem = await whyEventDoesNotFit(tx, event);
  if (problem) throw new MemoryError("invalid_file", problem);
  await commitEvent(tx, event);
  return true;
}

/** If the other store has renamed the project of an event that both have, so does this one: later events count on it. */
async function repeatRename(tx: Tx, ours: NewEvent, theirs: NewEvent): Promise<void> {
  const [from, ...between] = theirs.moved_from?.slice(ours.moved_from?.length ?? 0) ?? [];
  if (from === ours.project && from !== theirs.project && ![from, theirs.project].includes(GLOBAL_PROJECT))
    await moveProject(tx, [from, ...between], theirs.project);
}

/** An event from a store that has not heard of a rename goes where the rest of its project went. */
async function underCurrentName(tx: Tx, event: NewEvent): Promise<NewEvent> {
  const project = await currentProjectName(tx, event.project);
  if (project === event.project) return event;
  // A rename may have given the name to another project. That one's events have been moved, and are new here.
  const cameByRename = event.type === "rename" || event.moved_from !== undefined;
  return cameByRename ? event : { ...event, project, moved_from: [event.project] };
}

export type EventResult = Reply<"importEvents">["results"][number];

/** As `importEvent`, but an event that is invalid or does not fit is skipped, with the reason. */
export async function importEventOrSkip(tx: Tx, getEvent: () => NewEvent): Promise<EventResult> {
  try {
    return { status: (await importEvent(tx, getEvent())) ? "imported" : "duplicates" };
  } catch (error) {
    if (!(error instanceof MemoryError && error.code === "invalid_file")) throw error;
    return { status: "skipped", problem: error.message };
  }
}

/** The ids that an event refers to. */
interface References {
  lessons?: (string | undefined)[];
  /** Lessons at the far end of a link, which may lead to or from `global`. */
  linked?: (string | undefined)[];
  nodes?: (string | undefined)[];
  /** Pairs of nodes whose wordings it merges. */
  merged?: [string, string][];
}

function referencesOf({ type, data }: NewEvent): References {
  switch (type) {
    case "record":
      return {
        linked: [data.solves],
        lessons: [data.lesson, ...(data.conflicts ?? []), ...(data.near ?? [])],
        nodes: NODE_TYPES.map((part) => data.placed[part]?.node),
      };
    case "settle":
      return { merged: data.nodes.map(({ node, into }) => [node, into ?? node]) };
    case "worked":
      return { lessons: [data.lesson] };
    case "revise":
      return {
        linked: [data.other],
        lessons: [data.lesson, ...(data.near ?? [])],
        merged: data.moves?.map(({ from, to }) => [from, to]),
      };
    case "prune":
      return { lessons: data.lessons, nodes: [...data.nodes, ...data.edges.flat()] };
    case "mute":
    case "rename":
    case "undo":
    case "purged":
      return {};
  }
}

async function whyEventDoesNotFit(tx: Tx, event: NewEvent): Promise<string | undefined> {
  const { lessons = [], linked = [], nodes = [], merged = [] } = referencesOf(event);
  const defined = (ids: (string | undefined)[]): string[] => ids.filter((id) => id !== undefined);
  const knownNodes = await nodesById(tx, defined([...nodes, ...merged.flat()]));
  const linkedIds =
    event.project === GLOBAL_PROJECT && event.type === "revise" && event.data.change === "unlink"
      ? []
      : defined(linked);
  const linkedLessons = [...(await lessonsById(tx, linkedIds)).values()].filter(
    ({ project }) => project !== GLOBAL_PROJECT,
  );
  const referenced = [...knownNodes.values(), ...linkedLessons, ...(await lessonsById(tx, defined(lessons))).values()];
  const foreign = referenced.find(({ project }) => project !== event.project);
  if (foreign) return `The event names ${foreign.id}, which belongs to another project.`;

  const kindAndType = (id: string): string | undefined =>
    knownNodes.has(id) ? `${knownNodes.get(id)?.kind} ${knownNodes.get(id)?.type}` : undefined;
  const differ = (a: string | undefined, b: string | undefined): boolean =>
    a !== undefined && b !== undefined && a !== b;
  const mixed =
    event.type === "record"
      ? new Set(defined(nodes)).size < defined(nodes).length ||
        NODE_TYPES.some((type, at) => differ(kindAndType(nodes[at] ?? ""), `${event.data.kind} ${type}`))
      : merged.some(([from, to]) => differ(kindAndType(from), kindAndType(to)));
  return mixed ? "The event puts texts of different kinds or types in one node." : undefined;
}

/** The server's half of `sendLog`. The events are written in the caller's name, whatever token they give. */
export function receiveEvents({ store, token }: Context, events: readonly unknown[]): Promise<Reply<"importEvents">> {
  const asCaller = (event: NewEvent): NewEvent => ({ ...event, token: token?.id ?? event.token });
  return store.write(async (tx) => {
    const results: EventResult[] = [];
    for (const event of events) results.push(await importEventOrSkip(tx, () => asCaller(parseExportedEvent(event))));
    return { results };
  });
}
