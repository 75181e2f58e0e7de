import type { GraphPart, StoredEvent } from "../../store/event.js";
import { type ArchivedRows, rowsArchivedBy } from "../../store/queries/archived.js";
import { eventById } from "../../store/queries/events.js";
import { edgesBetween, nodesById, setArchived } from "../../store/queries/graph.js";
import { lessonsById, resolveLesson } from "../../store/queries/lessons.js";
import type { Tx } from "../../store/store.js";
import { addToLesson } from "../fold.js";

const ROWS_PER_PAGE = 500;

/** The first event of the prune that an event belongs to. */
export async function findPrune(tx: Tx, id: string): Promise<StoredEvent<"prune"> | undefined> {
  const named = await eventById(tx, id);
  const first = named?.type === "prune" && named.data.part_of ? await eventById(tx, named.data.part_of) : named;
  return first?.type === "prune" && !first.data.part_of ? first : undefined;
}

export async function applyPrune(tx: Tx, event: StoredEvent<"prune">): Promise<void> {
  const { lessons, nodes, edges, part_of } = event.data;
  if (part_of) {
    // Without its first event, what a step archived could not be undone.
    const first = await findPrune(tx, part_of);
    if (first?.id !== part_of || first.project !== event.project) return;
  }
  await setArchived(tx, nodes, edges, part_of ?? event.id);
  for (const id of lessons) {
    const lesson = await resolveLesson(tx, id);
    if (lesson) await addToLesson(tx, lesson, event);
  }
}

export async function applyUndo(tx: Tx, event: StoredEvent<"undo">): Promise<void> {
  const { prune, only } = event.data;
  for (let more = true; more; ) {
    const found = await (only ? stillArchived(tx, prune, only) : rowsArchivedBy(tx, prune, ROWS_PER_PAGE));
    const rows = [...found.lessons, ...found.nodes, ...found.edges];
    if (rows.some(({ project }) => project !== event.project)) return;
    const pairs = found.edges.map((edge) => [edge.from_id, edge.to_id] as const);
    // An edge brings its ends back with it, even where a later prune took them.
    await setArchived(tx, [...found.nodes.map((node) => node.id), ...pairs.flat()], pairs, null);
    for (const lesson of found.lessons) await addToLesson(tx, lesson, event);
    more = !only && rows.length >= ROWS_PER_PAGE;
  }
}

/** The lessons, nodes and edges of `part` that this prune archived and nothing has restored since. */
export async function stillArchived(tx: Tx, prune: string, part: GraphPart): Promise<ArchivedRows> {
  const isHeld = (row: { archived_by: string | null; merged_into?: string | null }): boolean =>
    row.archived_by === prune && !row.merged_into;
  return {
    lessons: [...(await lessonsById(tx, part.lessons)).values()].filter(isHeld),
    nodes: [...(await nodesById(tx, part.nodes)).values()].filter(isHeld),
    edges: [...(await edgesBetween(tx, part.edges)).values()].filter(isHeld),
  };
}
