import type { Chain } from "../../store/queries/chains.js";
import type { LessonState } from "../../store/schema.js";
import { type DiskMap, type Scratchpad, sortKey } from "../../store/scratchpad.js";
import { liveFixes } from "../fixes.js";
import { edgeKey } from "../nodes-and-edges.js";

export interface PruneRules {
  minFrequency: number;
  staleBefore: number;
  minStrength: number;
  maxLessons: number;
  strength(lesson: LessonState): number;
  /** How often a lesson was of use without recurring, and when last. That counts as being seen. */
  uses(lesson: LessonState): { count: number; at: number } | undefined;
  /** Exempts only what is pinned. */
  strict: boolean;
}

/** An edge that goes, with its lesson if it is one's. One that is not `weak` goes with a stale node. */
export type GoingEdge = { from: string; to: string; lesson?: string | undefined; weak: boolean };
/** A node that goes. One that is not `stale` is left with no edge. */
export type GoingNode = { id: string; stale: boolean };

export interface PrunePlan {
  edges: AsyncGenerator<GoingEdge>;
  /** To be read only once the edges have been. */
  nodes: AsyncGenerator<GoingNode>;
}

/** What the rules need to know of the live part of one project. */
interface Graph {
  nodes: DiskMap<{ stale: boolean; untouchable: boolean }>;
  edges: DiskMap<GoingEdge & { untouchable: boolean; rank?: string; faded?: boolean }>;
  /** The keys of a live lesson's edge, and of one that leads on to an outcome of it. */
  outcomes: DiskMap<[lesson: string, outcome: string]>;
}

/** What the three rules archive, in their order: rare edges, stale nodes, then nodes left with no edge. */
export async function planPrune(chains: AsyncIterable<Chain>, rules: PruneRules, pad: Scratchpad): Promise<PrunePlan> {
  const graph: Graph = { nodes: pad.map(), edges: pad.map(), outcomes: pad.map() };
  for await (const chain of chains) addChain(graph, chain, rules);
  const byRule = ({ weak, from, to }: GoingEdge): boolean =>
    weak || [from, to].some((end) => graph.nodes.get(end)?.stale);
  const faint = await faintEdges(graph, rules, byRule, pad);
  const linked = pad.map<true>();

  async function* edges(): PrunePlan["edges"] {
    for await (const [key, edge] of graph.edges.entries()) {
      if (byRule(edge)) yield edge;
      else if (faint.get(key)) yield { ...edge, weak: true };
      else for (const end of [edge.from, edge.to]) linked.set(end, true);
    }
  }
  async function* nodes(): PrunePlan["nodes"] {
    for await (const [id, { stale, untouchable }] of graph.nodes.entries())
      if (stale || (!untouchable && !linked.has(id))) yield { id, stale };
  }
  return { edges: edges(), nodes: nodes() };
}

const isMeantToLast = ({ severity, whens }: LessonState): boolean => severity === "critical" || whens.length > 0;

/** A node or an edge is exempt from a rule as soon as one live lesson that uses it is. */
function addChain(graph: Graph, { lesson, nodes, edges }: Chain, rules: PruneRules): void {
  const live = !lesson.archived_by;
  const lenient = live && !rules.strict;
  const uses = rules.uses(lesson);
  const untouchable = (live && lesson.pinned === 1) || (lenient && isMeantToLast(lesson));
  // A lesson that works prevents its own repeats, and so looks rare.
  const seen = uses !== undefined && lesson.frequency + uses.count >= rules.minFrequency;
  const working = lenient && (seen || liveFixes(lesson).length > 0);
  const inUse = lenient && uses !== undefined && uses.at >= rules.staleBefore;

  for (const { id, last_seen } of nodes) {
    const was = graph.nodes.get(id) ?? { stale: true, untouchable: false };
    const stale = was.stale && last_seen < rules.staleBefore && !untouchable && !inUse;
    graph.nodes.set(id, { stale, untouchable: was.untouchable || untouchable });
  }
  const own = edgeKey(lesson.action_node, lesson.feedback_node);
  const strength = rules.strength(lesson);
  for (const { from_id: from, to_id: to, frequency } of edges) {
    const key = edgeKey(from, to);
    const was = graph.edges.get(key) ?? { from, to, weak: true, untouchable: false };
    graph.edges.set(key, {
      ...was,
      weak: was.weak && frequency < rules.minFrequency && !untouchable && !working,
      untouchable: was.untouchable || untouchable,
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

/** True for the edges that only faint lessons use: those under the least strength, and the weakest of any that are too many. */
async function faintEdges(
  graph: Graph,
  rules: PruneRules,
  byRule: (edge: GoingEdge) => boolean,
  pad: Scratchpad,
): Promise<DiskMap<boolean>> {
  const faint = pad.map<boolean>();
  if (rules.minStrength <= 0 && rules.maxLessons === Number.POSITIVE_INFINITY) return faint;

  const ranked = pad.map<{ key: string; faded?: boolean | undefined }>();
  let tooMany = -rules.maxLessons;
  for await (const [key, edge] of graph.edges.entries()) {
    if (!edge.rank || byRule(edge)) continue;
    tooMany++;
    faint.set(key, false);
    if (!edge.untouchable) ranked.set(edge.rank, { key, faded: edge.faded });
  }
  for await (const [, { key, faded }] of ranked.entries("by key")) {
    if (tooMany-- <= 0 && !faded) break;
    faint.set(key, true);
  }
  for await (const [, [own, key]] of graph.outcomes.entries()) {
    const isFaint = faint.get(own);
    if (isFaint !== undefined) faint.set(key, isFaint && faint.get(key) !== false);
  }
  return faint;
}
