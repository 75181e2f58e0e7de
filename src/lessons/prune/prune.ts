import { MemoryError } from "../../runtime/errors.js";
import type { PruneReply } from "../../schemas/prune.js";
import type { PruneData } from "../../store/event.js";
import { chainsOfRecords, queryByPageOfLog } from "../../store/queries/chains.js";
import { eventsInOrder, lastSeq } from "../../store/queries/events.js";
import { edgesBetween, liveEdgesTouching, nodesById } from "../../store/queries/graph.js";
import { lessonsById, resolveLesson } from "../../store/queries/lessons.js";
import { withScratchpad } from "../../store/scratchpad.js";
import type { Tx } from "../../store/store.js";
import { commitEvent, newEvent } from "../apply.js";
import { type Context, projectToWrite } from "../context.js";
import { movedNodesOf } from "../merge/plan-merge.js";
import { type EdgeEnds, edgeKey, edgesOfLesson, outcomeNodesOf } from "../nodes-and-edges.js";
import { findPrune } from "./apply.js";
import { type EdgeToArchive, type NodeToArchive, type PrunePlan, planPrune, rulesFor } from "./plan.js";
import { blankReply, briefsForReply, MAX_PER_STEP, type PruneOptions } from "./steps.js";
import { undoPrune } from "./undo.js";

/** A part of the plan that goes in one transaction. */
interface Step {
  edges: EdgeToArchive[];
  nodes: NodeToArchive[];
}

const endsOf = ({ from, to }: EdgeToArchive): EdgeEnds => [from, to];

/** Plans in short reads and archives in short writes, one event each. Edges go first, so none loses its nodes. */
export async function prune(context: Context, request: PruneOptions): Promise<PruneReply> {
  // A pending repeat would look like two rare lessons.
  await context.catchUp();
  if (request.undo) return undoPrune(context, request, request.undo);

  const { store } = context;
  const project = projectToWrite(context, request.project);
  const { end, reply } = await store.read(async (tx) => ({
    end: await lastSeq(tx),
    reply: await blankReply(tx, project, request),
  }));
  const rules = await rulesFor(context, request, project);
  const recentlyUsed = trackUseSince(project, end);

  const transaction = request.dry_run ? store.read : store.write;
  const runStep = async (tx: Tx, planned: Step) => {
    const step = request.dry_run ? planned : await withoutRecentlyUsed(tx, planned, recentlyUsed);
    const ids = step.edges.flatMap(({ lesson }) => lesson ?? []);
    const found = await lessonsById(tx, ids);
    const lessons = ids.flatMap((id) => found.get(id) ?? []).filter((one) => !one.archived_by && !one.merged_into);
    const data: PruneData = {
      lessons: lessons.map(({ id }) => id),
      nodes: step.nodes.map(({ id }) => id),
      edges: step.edges.map(endsOf),
    };
    const id = request.dry_run ? null : await commitStep(tx, context, { ...request, project }, data, reply.prune_id);
    return { step, id, archived: lessons.length, shown: await briefsForReply(tx, request, reply, lessons) };
  };

  await withScratchpad(async (pad) => {
    const plan = await planPrune(
      queryByPageOfLog(store.read, { projects: [project], end }, chainsOfRecords),
      rules,
      pad,
    );
    for await (const planned of stepsOf(plan)) {
      const { step, id, archived, shown } = await transaction((tx) => runStep(tx, planned));
      addToReply(reply, step);
      reply.details.archived_lessons += archived;
      reply.lessons.push(...shown);
      reply.prune_id = id;
    }
  }).catch((error: unknown) => {
    if (!reply.prune_id || !(error instanceof MemoryError)) throw error;
    const rest = `Its earlier steps stand: prune again to finish, or with undo ${reply.prune_id} to reverse them.`;
    throw new MemoryError(error.code, `A step of the prune failed. ${error.message} ${rest}`, { cause: error });
  });
  return reply;
}

/** Cuts a plan into steps. There is always one, even if empty, so that every prune has an id. */
async function* stepsOf(plan: PrunePlan): AsyncGenerator<Step> {
  let step: Step = { edges: [], nodes: [] };
  for (const kind of ["edges", "nodes"] as const) {
    for await (const row of plan[kind]) {
      if (step[kind].length === MAX_PER_STEP[kind]) {
        yield step;
        step = { edges: [], nodes: [] };
      }
      (step[kind] as (typeof row)[]).push(row);
    }
  }
  yield step;
}

/** A step without what has changed since it was planned. */
async function withoutRecentlyUsed(tx: Tx, planned: Step, recentlyUsed: RecentlyUsed): Promise<Step> {
  await recentlyUsed.update(tx);
  const stored = await edgesBetween(tx, planned.edges.map(endsOf));
  const edges = planned.edges.filter(
    ({ from, to }) => stored.get(edgeKey(from, to))?.archived_by === null && !recentlyUsed.edge(from, to),
  );
  const archiving = new Set(edges.map(({ from, to }) => edgeKey(from, to)));
  const ids = planned.nodes.map(({ id }) => id);
  const liveEdges = await liveEdgesTouching(tx, ids);
  const staying = liveEdges.filter((edge) => !archiving.has(edgeKey(edge.from_id, edge.to_id)));
  const linked = new Set(staying.flatMap((edge) => [edge.from_id, edge.to_id]));
  const known = await nodesById(tx, ids);
  const nodes = planned.nodes.filter(
    ({ id }) => known.get(id)?.archived_by === null && !linked.has(id) && !recentlyUsed.node(id),
  );
  return { edges, nodes };
}

/** Returns the prune's id: that of its first event or, if a purge has removed that meanwhile, of this one. */
async function commitStep(
  tx: Tx,
  context: Context,
  request: PruneOptions & { project: string },
  data: PruneData,
  first: string | null,
): Promise<string> {
  const part_of = first && (await findPrune(tx, first))?.id;
  const given = first ? { ...request, idempotency_key: undefined } : request;
  const body = { type: "prune", data: { ...data, ...(part_of && { part_of }) } } as const;
  const event = await commitEvent(tx, newEvent(context, given, body));
  return part_of || event.id;
}

function addToReply({ after, details }: PruneReply, { edges, nodes }: Step): void {
  after.edges -= edges.length;
  after.nodes -= nodes.length;
  details.removed_weak_edges += edges.filter(({ weak }) => weak).length;
  for (const { stale } of nodes) details[stale ? "removed_stale_nodes" : "removed_isolated_nodes"]++;
}

interface RecentlyUsed {
  /** Reads the events that were added since the last call. */
  update(tx: Tx): Promise<void>;
  edge(from: string, to: string): boolean;
  node(id: string): boolean;
}

/** Tracks what is recorded, revised or merged after `seq`. A plan made before then must leave that alone. */
function trackUseSince(project: string, seq: number): RecentlyUsed {
  let after = seq;
  const used = new Set<string>();
  const merged = new Set<string>();

  const markUsed = async (tx: Tx, id: string): Promise<void> => {
    const lesson = await resolveLesson(tx, id);
    if (!lesson) return;
    for (const [from, to] of edgesOfLesson(lesson, await outcomeNodesOf(tx, [lesson.id])))
      used.add(from).add(to).add(edgeKey(from, to));
  };

  return {
    async update(tx) {
      for await (const event of eventsInOrder((read) => read(tx), [project], after)) {
        for (const node of movedNodesOf(event)) merged.add(node);
        if ("lesson" in event.data) await markUsed(tx, event.data.lesson);
        after = event.seq;
      }
    },
    edge: (from, to) => used.has(edgeKey(from, to)) || merged.has(from) || merged.has(to),
    node: (id) => used.has(id) || merged.has(id),
  };
}
