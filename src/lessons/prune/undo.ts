import { MemoryError } from "../../runtime/errors.js";
import type { PruneReply } from "../../schemas/prune.js";
import type { GraphPart } from "../../store/event.js";
import { type ArchivedRows, countArchivedBy, rowsArchivedBy } from "../../store/queries/archived.js";
import { nodesById } from "../../store/queries/graph.js";
import type { Tx } from "../../store/store.js";
import { commitEvent, newEvent } from "../apply.js";
import type { Context } from "../context.js";
import { findPrune, stillArchived } from "./apply.js";
import { blankReply, briefsForReply, MAX_PER_STEP, type PruneOptions } from "./steps.js";

/** Brings back what a prune archived, in short writes, each an event. One that is cut short can be run again. */
export async function undoPrune(context: Context, request: PruneOptions, asked: string): Promise<PruneReply> {
  const { store } = context;
  const { id, reply } = await store.read(async (tx) => {
    const pruned = await findPrune(tx, asked);
    if (!pruned)
      throw new MemoryError("not_found", `"undo" names no prune: ${asked}. Send the prune_id that a prune returned.`);
    return { id: pruned.id, reply: { ...(await blankReply(tx, pruned.project, request)), undone: pruned.id } };
  });
  const { project } = reply;

  const preview = async (tx: Tx) => {
    const { lessons } = await rowsArchivedBy(tx, id, request.limit ?? MAX_PER_STEP.lessons);
    return {
      counts: await countArchivedBy(tx, id),
      shown: await briefsForReply(tx, request, reply, lessons),
      done: true,
    };
  };
  const step = async (tx: Tx) => {
    const left = await rowsArchivedBy(tx, id, MAX_PER_STEP.nodes + 1);
    const only = nextPart(left);
    const { lessons, nodes, edges } = only ? await stillArchived(tx, id, only) : left;
    const ends = await nodesById(tx, [
      ...nodes.map((node) => node.id),
      ...edges.flatMap((edge) => [edge.from_id, edge.to_id]),
    ]);
    const returning = [...ends.values()].filter((node) => node.archived_by);
    const data = { prune: id, ...(only && { only }) };
    await commitEvent(tx, newEvent(context, { ...request, project }, { type: "undo", data }));
    return {
      counts: { lessons: lessons.length, nodes: returning.length, edges: edges.length },
      shown: await briefsForReply(tx, request, reply, lessons),
      done: !only,
    };
  };

  for (;;) {
    const { counts, shown, done } = await (request.dry_run ? store.read(preview) : store.write(step));
    reply.after.nodes += counts.nodes;
    reply.after.edges += counts.edges;
    reply.details.restored_lessons += counts.lessons;
    reply.lessons.push(...shown);
    if (done) return { ...reply, prune_id: request.dry_run ? null : id };
  }
}

/** What to restore next, or undefined if all that is left fits in one step. A lesson comes back with its edge. */
function nextPart(left: ArchivedRows): GraphPart | undefined {
  if ((["lessons", "nodes", "edges"] as const).every((kind) => left[kind].length <= MAX_PER_STEP[kind]))
    return undefined;
  const { lessons, nodes, edges } = left;
  const batch = lessons.slice(0, MAX_PER_STEP.lessons);
  if (batch.length > 0)
    return {
      lessons: batch.map(({ id }) => id),
      nodes: [],
      edges: batch.map((one) => [one.action_node, one.feedback_node]),
    };
  return {
    lessons: [],
    nodes: nodes.slice(0, MAX_PER_STEP.nodes).map(({ id }) => id),
    edges: edges.slice(0, MAX_PER_STEP.edges).map((edge) => [edge.from_id, edge.to_id]),
  };
}
