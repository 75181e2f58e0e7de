import { DAY_MS } from "../../schemas/vocabulary.js";
import type { PrunePolicy, Settings } from "../../settings/schema.js";
import type { RecordChain } from "../../store/queries/chains.js";
import { cuesThatWarned } from "../../store/queries/cues.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import { type DiskMap, type Scratchpad, sortKey } from "../../store/scratchpad.js";
import type { Tx } from "../../store/store.js";
import type { Context } from "../context.js";
import { invalid } from "../find.js";
import { activeFixes } from "../fixes.js";
import { edgeKey } from "../nodes-and-edges.js";
import { lessonStrength } from "../strength.js";
import { usesByLesson } from "../uses/by-lesson.js";
import type { PruneOptions } from "./steps.js";

export interface PruneRules {
  minFrequency: number;
  /** A lesson seen after this time is not rare yet: it has had no time to recur. */
  graceAfter: number;
  staleBefore: number;
  minStrength: number;
  maxLessons: number;
  strength(lesson: LessonState): number;
  /** How often a lesson was recalled, warned of or marked helpful, and when last. That counts as being seen. */
  uses(lesson: LessonState): { count: number; at: number } | undefined;
  /** Only pinned lessons are exempt; not those that are critical, have a `when` or a fix, or were of use. */
  strict: boolean;
}

/** An edge to archive. `lesson` is set for an action → feedback edge. If not `weak`, it goes with a stale node. */
export type EdgeToArchive = { from: string; to: string; lesson?: string | undefined; weak: boolean };
/** A node to archive. If not `stale`, it goes because it has no edge left. */
export type NodeToArchive = { id: string; stale: boolean };

export interface PrunePlan {
  edges: AsyncGenerator<EdgeToArchive>;
  /** To be read only once the edges have been. */
  nodes: AsyncGenerator<NodeToArchive>;
}

/** What the rules need to know of the live part of one project. */
interface PruneGraph {
  nodes: DiskMap<{ stale: boolean; exempt: boolean }>;
  edges: DiskMap<EdgeToArchive & { exempt: boolean; rank?: string; faded?: boolean }>;
  /** Pairs of edge keys: a live lesson's action → feedback edge, and one of its feedback → outcome edges. */
  outcomes: DiskMap<[lesson: string, outcome: string]>;
}

/** What the three rules archive, in their order: rare edges, stale nodes, then nodes left with no edge. */
export async function planPrune(
  chains: AsyncIterable<RecordChain>,
  rules: PruneRules,
  pad: Scratchpad,
): Promise<PrunePlan> {
  const graph: PruneGraph = { nodes: pad.map(), edges: pad.map(), outcomes: pad.map() };
  for await (const chain of chains) addChain(graph, chain, rules);
  const isRareOrStale = ({ weak, from, to }: EdgeToArchive): boolean =>
    weak || [from, to].some((end) => graph.nodes.get(end)?.stale);
  const ofWeakLessons = await edgesOfWeakLessons(graph, rules, isRareOrStale, pad);
  const linked = pad.map<true>();

  async function* edges(): PrunePlan["edges"] {
    for await (const [key, edge] of graph.edges.entries()) {
      if (isRareOrStale(edge)) yield edge;
      else if (ofWeakLessons.get(key)) yield { ...edge, weak: true };
      else for (const end of [edge.from, edge.to]) linked.set(end, true);
    }
  }
  async function* nodes(): PrunePlan["nodes"] {
    for await (const [id, { stale, exempt }] of graph.nodes.entries())
      if (stale || (!exempt && !linked.has(id))) yield { id, stale };
  }
  return { edges: edges(), nodes: nodes() };
}

const isMeantToLast = ({ severity, whens }: LessonState): boolean => severity === "critical" || whens.length > 0;

/** A node or an edge is exempt from a rule as soon as one live lesson that uses it is. */
function addChain(graph: PruneGraph, { lesson, nodes, edges }: RecordChain, rules: PruneRules): void {
  const live = !lesson.archived_by;
  const lenient = live && !rules.strict;
  const uses = rules.uses(lesson);
  const exempt = (live && lesson.pinned === 1) || (lenient && isMeantToLast(lesson));
  // A lesson that works prevents its own repeats, and so looks rare.
  const isFrequentWithUses = uses !== undefined && lesson.frequency + uses.count >= rules.minFrequency;
  const working = lenient && (isFrequentWithUses || activeFixes(lesson).length > 0);
  const isNew = lenient && lesson.last_seen > rules.graceAfter;
  const inUse = lenient && uses !== undefined && uses.at >= rules.staleBefore;

  for (const { id, last_seen } of nodes) {
    const was = graph.nodes.get(id) ?? { stale: true, exempt: false };
    const stale = was.stale && last_seen < rules.staleBefore && !exempt && !inUse;
    graph.nodes.set(id, { stale, exempt: was.exempt || exempt });
  }
  const own = edgeKey(lesson.action_node, lesson.feedback_node);
  const strength = rules.strength(lesson);
  for (const { from_id: from, to_id: to, frequency } of edges) {
    const key = edgeKey(from, to);
    const was = graph.edges.get(key) ?? { from, to, weak: true, exempt: false };
    graph.edges.set(key, {
      ...was,
      weak: was.weak && frequency < rules.minFrequency && !exempt && !working && !isNew,
      exempt: was.exempt || exempt,
      ...(live &&
        key === own && {
          lesson: lesson.id,
          rank: sortKey(strength, lesson.frequency, lesson.shown_seq),
          faded: strength < rules.minStrength,
        }),
    });
    if (live && key !== own) graph.outcomes.set(edgeKey(own, to), [own, key]);
  }
}

/** True for each edge that only weak lessons use: those below `minStrength`, and the weakest beyond `maxLessons`. */
async function edgesOfWeakLessons(
  graph: PruneGraph,
  rules: PruneRules,
  isRareOrStale: (edge: EdgeToArchive) => boolean,
  pad: Scratchpad,
): Promise<DiskMap<boolean>> {
  const ofWeakLessons = pad.map<boolean>();
  if (rules.minStrength <= 0 && rules.maxLessons === Number.POSITIVE_INFINITY) return ofWeakLessons;

  const ranked = pad.map<{ key: string; faded?: boolean | undefined }>();
  let excess = -rules.maxLessons;
  for await (const [key, edge] of graph.edges.entries()) {
    if (!edge.rank || isRareOrStale(edge)) continue;
    excess++;
    ofWeakLessons.set(key, false);
    if (!edge.exempt) ranked.set(edge.rank, { key, faded: edge.faded });
  }
  for await (const [, { key, faded }] of ranked.entries("by key")) {
    if (excess-- <= 0 && !faded) break;
    ofWeakLessons.set(key, true);
  }
  for await (const [, [own, key]] of graph.outcomes.entries()) {
    const isWeak = ofWeakLessons.get(own);
    if (isWeak !== undefined) ofWeakLessons.set(key, isWeak && ofWeakLessons.get(key) !== false);
  }
  return ofWeakLessons;
}

/** How long the default policy gives a lesson to recur or be used, before it counts as rare. */
const GRACE_DAYS = 7;

/** The rules that a request asks for, as they stand now. */
export async function rulesFor(context: Context, request: PruneOptions, project: string): Promise<PruneRules> {
  const { policy: name = "default", min_frequency } = request;
  const policy = findPolicy(context.settings, name);
  const now = context.now();
  const { warnings, used } = await context.uses.read(async (tx, unsaved) => ({
    warnings: await warningsByLesson(tx, project),
    used: await usesByLesson(tx, [project], unsaved),
  }));
  const hasGrace = name === "default" && min_frequency === undefined;
  return {
    minFrequency: min_frequency ?? policy.min_frequency ?? 0,
    graceAfter: hasGrace ? now - GRACE_DAYS * DAY_MS : Number.POSITIVE_INFINITY,
    staleBefore: now - (request.stale_days ?? policy.stale_days ?? Number.POSITIVE_INFINITY) * DAY_MS,
    minStrength: policy.min_strength ?? 0,
    maxLessons: policy.max_lessons ?? Number.POSITIVE_INFINITY,
    strength(lesson) {
      const usedAt = policy.strict ? undefined : used.get(lesson.id)?.at;
      const last_seen = Math.max(lesson.last_seen, usedAt ?? lesson.last_seen);
      return lessonStrength({ ...lesson, last_seen }, now, context.settings.half_life_days);
    },
    uses({ id, helpful, helped_at }) {
      // Warnings are counted from the cues, which also have those that were given before uses were noted.
      const [warned, noted] = [warnings.get(id), used.get(id)];
      const times = [helped_at, warned?.at, noted?.at].filter((time) => typeof time === "number");
      if (times.length === 0) return undefined;
      return { count: helpful + (warned?.count ?? 0) + (noted?.recalls ?? 0), at: Math.max(...times) };
    },
    strict: policy.strict ?? false,
  };
}

async function warningsByLesson(tx: Tx, project: string): Promise<Map<string, { count: number; at: number }>> {
  const warnings = new Map<string, { count: number; at: number }>();
  for (const cue of await cuesThatWarned(tx, project)) {
    const lesson = await resolveLesson(tx, cue.lesson_id ?? "");
    const { count = 0, at = 0 } = warnings.get(lesson?.id ?? "") ?? {};
    if (lesson) warnings.set(lesson.id, { count: count + cue.warnings, at: Math.max(at, cue.warned_at ?? 0) });
  }
  return warnings;
}

export function policiesOf(settings: Settings): Map<string, PrunePolicy> {
  const rules = { min_frequency: settings.prune_min_frequency, stale_days: settings.prune_stale_days };
  return new Map(Object.entries({ default: rules, strict: { ...rules, strict: true }, ...settings.prune_policies }));
}

function findPolicy(settings: Settings, name: string): PrunePolicy {
  const policies = policiesOf(settings);
  const policy = policies.get(name);
  if (policy) return policy;
  throw invalid(
    `"policy" must be one of ${[...policies.keys()].join(", ")}; got ${JSON.stringify(name)}. The setting prune_policies adds more.`,
  );
}
