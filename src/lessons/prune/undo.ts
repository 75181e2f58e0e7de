import { MemoryError } from "../../runtime/errors.js";
import type { PruneReply } from "../../schemas/prune.js";
import type { GraphPart } from "../../store/event.js";
import { type Archived, archivedBy, countArchivedBy } from "../../store/queries/archived.js";
import { nodesById } from "../../store/queries/graph.js";
import type { Tx } from "../../store/store.js";
import { commit, newEvent } from "../apply.js";
import type { Context } from "../context.js";
import { findPrune, stillArchived } from "./apply.js";
import { blankReply, type Request, STEP, toShow } from "./steps.js";

/** Brings back what a prune archived, in short writes, each an event. One that is cut short can be run again. */
export async function undo(context: Context, request: Request, asked: string): Promise<PruneReply> {
  const { store } = context;
  const { id, reply } = await store.read(async (tx) => {
    const pruned = await findPrune(tx, asked);
    if (!pruned)
      throw new MemoryError("not_found", `"undo" names no prune: ${asked}. Send the prune_id that a prune returned.`);
    return { id: pruned.id, reply: { ...(await blankReply(tx, pruned.project, request)), undone: pruned.id } };
  });
  const { project } = reply;

  const preview = async (tx: Tx) => ({
    counts: await countArchivedBy(tx, id),
    shown: await toShow(tx, request, reply, (await archivedBy(tx, id, request.limit ?? STEP.lessons)).lessons),
    done: true,
  });
  const step = async (tx: Tx) => {
    const left = await archivedBy(tx, id, STEP.nodes + 1);
    const only = nextPart(left);
    const { lessons, nodes, edges } = only ? await stillArchived(tx, id, only) : left;
    const ends = await nodesById(tx, [
      ...nodes.map((node) => node.id),
      ...edges.flatMap((edge) => [edge.from_id, edge.to_id]),
    ]);
    const returning = [...ends.values()].filter((node) => node.archived_by);
    const data = { prune: id, ...(only && { only }) };
    await commit(tx, newEvent(context, { ...request, project }, { type: "undo", data }));
    return {
      counts: { lessons: lessons.length, nodes: returning.length, edges: edges.length },
      shown: await toShow(tx, request, reply, lessons),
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

/** Nothing, if all that is left fits in one step. A lesson comes back together with its edge. */
function nextPart({ lessons, nodes, edges }: Archived): GraphPart | undefined {
  if (lessons.length <= STEP.lessons && edges.length <= STEP.edges && nodes.length <= STEP.nodes) return undefined;
  const some = lessons.slice(0, STEP.lessons);
  if (some.length > 0)
    return {
      lessons: some.map(({ id }) => id),
      nodes: [],
      edges: some.map((one) => [one.action_node, one.feedback_node]),
    };
  return {
    lessons: [],
    nodes: nodes.slice(0, STEP.nodes).map(({ id }) => id),
    edges: edges.slice(0, STEP.edges).map((edge) => [edge.from_id, edge.to_id]),
  };
}
