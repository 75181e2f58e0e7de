import type * as z from "zod";
import { MemoryError } from "../errors.js";
import type { PruneReply, PruneRequest } from "../schemas/prune.js";
import type { PrunePolicy, Settings } from "../settings/schema.js";
import type { EventBody } from "../store/event.js";
import { countEdges, countNodes } from "../store/queries/counts.js";
import { warnedCues } from "../store/queries/cues.js";
import { outcomesOf } from "../store/queries/entries.js";
import { eventById } from "../store/queries/events.js";
import { archivedGraph, liveGraph, nodesById } from "../store/queries/graph.js";
import { lessonsArchivedBy, resolveLesson } from "../store/queries/lessons.js";
import type { LessonState } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { DAY } from "../vocabulary.js";
import { commit, newEvent } from "./apply.js";
import { type Context, projectToWrite } from "./context.js";
import { presentBriefly } from "./present.js";
import { type Graph, planPrune } from "./prune-rules.js";
import { total } from "./stats.js";
import { strengthOf } from "./strength.js";

type Request = z.output<typeof PruneRequest> & { idempotency_key?: string };

const NOTHING = {
  removed_weak_edges: 0,
  removed_stale_nodes: 0,
  removed_isolated_nodes: 0,
  archived_lessons: 0,
  restored_lessons: 0,
};

/** A prune or an undo, worked out but not yet made. */
interface Plan {
  project: string;
  body: EventBody;
  growth: { nodes: number; edges: number };
  lessons: LessonState[];
  details: PruneReply["details"];
}

export async function prune(context: Context, request: Request): Promise<PruneReply> {
  // A pending repeat would look like two rare lessons.
  await context.catchUp();
  return context.store[request.dry_run ? "read" : "write"](async (tx) => {
    const { project, body, growth, lessons, details } = await (request.undo
      ? planUndo(tx, request.undo)
      : planArchive(tx, context, request));
    const before = { nodes: total(await countNodes(tx, [project])), edges: await countEdges(tx, [project]) };
    const event = request.dry_run ? undefined : await commit(tx, newEvent(context, { ...request, project }, body));
    return {
      status: event ? "pruned" : "dry_run",
      project,
      before,
      after: { nodes: before.nodes + growth.nodes, edges: before.edges + growth.edges },
      details,
      lessons: await presentBriefly(tx, lessons.slice(0, request.limit ?? 10)),
      prune_id: event ? (request.undo ?? event.id) : null,
      ...(request.undo && { undone: request.undo }),
    };
  });
}

async function planArchive(tx: Tx, context: Context, request: Request): Promise<Plan> {
  const policy = findPolicy(context.settings, request.policy);
  const project = projectToWrite(context, request.project);
  const live = await lessonsArchivedBy(tx, project, null);
  const graph = {
    ...(await liveGraph(tx, project)),
    lessons: live,
    uses: await usesOf(tx, project, live),
    outcomes: await outcomesOf(
      tx,
      live.map((lesson) => lesson.id),
    ),
  };
  const { nodes, edges, lessons, details } = planPrune(graph, {
    minFrequency: request.min_frequency ?? policy.min_frequency ?? 0,
    staleBefore: context.now() - (request.stale_days ?? policy.stale_days ?? Number.POSITIVE_INFINITY) * DAY,
    minStrength: policy.min_strength ?? 0,
    maxLessons: policy.max_lessons ?? Number.POSITIVE_INFINITY,
    strength: (lesson) => strengthOf(lesson, context.now(), context.settings.half_life_days),
    strict: policy.strict ?? false,
  });
  const ids = (rows: { id: string }[]): string[] => rows.map((row) => row.id);
  return {
    project,
    body: {
      type: "prune",
      data: { lessons: ids(lessons), nodes: ids(nodes), edges: edges.map((edge) => [edge.from_id, edge.to_id]) },
    },
    growth: { nodes: -nodes.length, edges: -edges.length },
    lessons,
    details: { ...NOTHING, ...details, archived_lessons: lessons.length },
  };
}

async function planUndo(tx: Tx, id: string): Promise<Plan> {
  const pruned = await eventById(tx, id);
  if (pruned?.type !== "prune")
    throw new MemoryError("not_found", `"undo" names no prune: ${id}. Send the prune_id that a prune returned.`);
  const { nodes, edges } = await archivedGraph(tx, pruned.project, id);
  const returning = await nodesById(tx, [
    ...nodes.map((node) => node.id),
    ...edges.flatMap((edge) => [edge.from_id, edge.to_id]),
  ]);
  const lessons = await lessonsArchivedBy(tx, pruned.project, id);
  return {
    project: pruned.project,
    body: { type: "undo", data: { prune: id } },
    growth: { nodes: [...returning.values()].filter((node) => node.archived_by).length, edges: edges.length },
    lessons,
    details: { ...NOTHING, restored_lessons: lessons.length },
  };
}

async function usesOf(tx: Tx, project: string, lessons: LessonState[]): Promise<Graph["uses"]> {
  const uses: Graph["uses"] = new Map(
    lessons.flatMap(({ id, helpful, helped_at }) =>
      helped_at === null ? [] : [[id, { count: helpful, at: helped_at }]],
    ),
  );
  for (const cue of await warnedCues(tx, project)) {
    const lesson = await resolveLesson(tx, cue.lesson_id ?? "");
    const { count = 0, at = 0 } = uses.get(lesson?.id ?? "") ?? {};
    if (lesson) uses.set(lesson.id, { count: count + cue.warnings, at: Math.max(at, cue.warned_at ?? 0) });
  }
  return uses;
}

export function policiesOf(settings: Settings): Map<string, PrunePolicy> {
  const rules = { min_frequency: settings.prune_min_frequency, stale_days: settings.prune_stale_days };
  return new Map(Object.entries({ default: rules, strict: { ...rules, strict: true }, ...settings.prune_policies }));
}

function findPolicy(settings: Settings, name = "default"): PrunePolicy {
  const policies = policiesOf(settings);
  const policy = policies.get(name);
  if (policy) return policy;
  throw new MemoryError(
    "invalid_argument",
    `"policy" must be one of ${[...policies.keys()].join(", ")}; got ${JSON.stringify(name)}. The setting prune_policies adds more.`,
  );
}
