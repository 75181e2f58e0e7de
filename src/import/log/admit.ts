import { commit } from "../../lessons/apply.js";
import { MemoryError } from "../../runtime/errors.js";
import { GLOBAL, NODE_TYPES } from "../../schemas/vocabulary.js";
import type { NewEvent } from "../../store/event.js";
import { eventById, eventByKey } from "../../store/queries/events.js";
import { nodesById } from "../../store/queries/graph.js";
import { lessonsById } from "../../store/queries/lessons.js";
import type { Tx } from "../../store/store.js";

/**
 * Puts an event from elsewhere on the log, unless it or its tombstone is there. Gives whether it was new. One that
 * does not fit the graph is refused before anything is written.
 */
export async function admit(tx: Tx, event: NewEvent): Promise<boolean> {
  const { id, project, idempotency_key } = event;
  if ((await eventById(tx, id)) || (idempotency_key !== null && (await eventByKey(tx, project, idempotency_key))))
    return false;
  const problem = await misfit(tx, event);
  if (problem) throw new MemoryError("invalid_file", problem);
  await commit(tx, event);
  return true;
}

interface Named {
  lessons?: (string | undefined)[];
  /** Lessons at the far end of a link, which may lead to or from `global`. */
  linked?: (string | undefined)[];
  nodes?: (string | undefined)[];
  /** Pairs of nodes whose wordings it brings together. */
  joined?: [string, string][];
}

function namedBy({ type, data }: NewEvent): Named {
  switch (type) {
    case "record":
      return {
        linked: [data.solves],
        lessons: [data.lesson, ...(data.conflicts ?? []), ...(data.near ?? [])],
        nodes: NODE_TYPES.map((part) => data.placed[part]?.node),
      };
    case "settle":
      return { joined: data.nodes.map(({ node, into }) => [node, into ?? node]) };
    case "worked":
      return { lessons: [data.lesson] };
    case "revise":
      return {
        linked: [data.other],
        lessons: [data.lesson, ...(data.near ?? [])],
        joined: data.moves?.map(({ from, to }) => [from, to]),
      };
    case "prune":
      return { lessons: data.lessons, nodes: [...data.nodes, ...data.edges.flat()] };
    case "undo":
    case "purged":
      return {};
  }
}

async function misfit(tx: Tx, event: NewEvent): Promise<string | undefined> {
  const { lessons = [], linked = [], nodes = [], joined = [] } = namedBy(event);
  const given = (ids: (string | undefined)[]): string[] => ids.filter((id) => id !== undefined);
  const known = await nodesById(tx, given([...nodes, ...joined.flat()]));
  const ends =
    event.project === GLOBAL && event.type === "revise" && event.data.change === "unlink" ? [] : given(linked);
  const far = [...(await lessonsById(tx, ends)).values()].filter(({ project }) => project !== GLOBAL);
  const named = [...known.values(), ...far, ...(await lessonsById(tx, given(lessons))).values()];
  const foreign = named.find(({ project }) => project !== event.project);
  if (foreign) return `The event names ${foreign.id}, which belongs to another project.`;

  const sort = (id: string): string | undefined =>
    known.has(id) ? `${known.get(id)?.kind} ${known.get(id)?.type}` : undefined;
  const unlike = (a: string | undefined, b: string | undefined): boolean =>
    a !== undefined && b !== undefined && a !== b;
  const mixed =
    event.type === "record"
      ? new Set(given(nodes)).size < given(nodes).length ||
        NODE_TYPES.some((type, at) => unlike(sort(nodes[at] ?? ""), `${event.data.kind} ${type}`))
      : joined.some(([from, to]) => unlike(sort(from), sort(to)));
  return mixed ? "The event puts texts of different kinds or types in one node." : undefined;
}
