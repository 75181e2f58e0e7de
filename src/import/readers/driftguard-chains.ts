import * as z from "zod";
import type { Row } from "../rows/row.js";

const frequency = z.int().min(0).default(1);

export const GraphNode = z.object({
  id: z.string(),
  type: z.union([z.array(z.string()), z.string().transform((roles) => roles.split(",").map((role) => role.trim()))]),
  frequency,
  last_seen: z.string().nullish(),
});
export const GraphEdge = z.object({
  source: z.string(),
  target: z.string(),
  frequency,
  created_at: z.string().nullish(),
  /** Our own export adds the lessons that an edge stands for, and how much of its frequency they make up. */
  mistake_memory: z.object({ frequency, lessons: z.array(z.record(z.string(), z.unknown())) }).optional(),
});
type GraphNode = z.output<typeof GraphNode>;
type Edge = z.output<typeof GraphEdge> & { item: string };

const UNCLEAR = "Its nodes have several roles, and it may lead from an action or from a feedback. Record it by hand.";

/** A row for each action → feedback edge, or several where it led to several outcomes. */
export function* chainRows(nodeList: GraphNode[], edgeList: z.output<typeof GraphEdge>[]): Generator<Row> {
  const nodes = new Map(nodeList.map((node) => [node.id, node]));
  const all = edgeList.map((edge, at) => ({ ...edge, item: `Edge ${at + 1}` }));
  for (const { source, target, item, mistake_memory } of all) {
    for (const lesson of mistake_memory?.lessons ?? [])
      yield { line: 0, item, values: { ...lesson, action: source, feedback: target } };
  }

  const edges = all
    .map((edge) => ({ ...edge, frequency: edge.frequency - (edge.mistake_memory?.frequency ?? 0) }))
    .filter((edge) => edge.frequency > 0);
  const joins = (edge: Edge, from: string, to: string): boolean =>
    !!nodes.get(edge.source)?.type.includes(from) && !!nodes.get(edge.target)?.type.includes(to);
  const first = certain(
    edges,
    (edge) => joins(edge, "action", "feedback"),
    (edge) => joins(edge, "feedback", "outcome"),
  );
  const second = certain(
    edges,
    (edge) => joins(edge, "feedback", "outcome"),
    (edge) => joins(edge, "action", "feedback"),
  );
  const outOf = grouped(second, sourceOf);
  const outcomes = new Map(
    [...grouped(first, targetOf)].map(([id, into]) => [id, provenOutcomes(into, outOf.get(id) ?? [])]),
  );

  for (const edge of edges) {
    const { source, target, item, created_at } = edge;
    if (!first.has(edge)) {
      if (!nodes.has(source) || !nodes.has(target)) yield { line: 0, item, problem: "One of its nodes is missing." };
      else if (!second.has(edge) && joins(edge, "action", "feedback")) yield { line: 0, item, problem: UNCLEAR };
      continue;
    }
    // An edge keeps only its first time. It cannot have been seen after either of its ends was.
    const ends = [source, target].flatMap((id) => nodes.get(id)?.last_seen ?? []).sort(byTime);
    const at = edge.frequency > 1 || !created_at ? (ends[0] ?? created_at) : created_at;
    const lesson = { action: source, feedback: target, first_at: created_at, at };
    let left = edge.frequency;
    for (const [outcome, proven] of outcomes.get(target)?.(edge) ?? []) {
      const count = Math.min(left, proven);
      left -= count;
      if (count > 0) yield { line: 0, item, values: { ...lesson, outcome, count } };
    }
    if (left > 0) yield { line: 0, item, values: { ...lesson, count: left } };
  }
}

/** The edges of one kind. One that may also be of the other counts only if an end has no other edge for its role. */
function certain(edges: Edge[], fits: (edge: Edge) => boolean, fitsOther: (edge: Edge) => boolean): Set<Edge> {
  const fitting = edges.filter(fits);
  const [from, to] = [grouped(fitting, sourceOf), grouped(fitting, targetOf)];
  return new Set(
    fitting.filter(
      (edge) => !fitsOther(edge) || from.get(edge.source)?.length === 1 || to.get(edge.target)?.length === 1,
    ),
  );
}

/**
 * The graph does not keep which action led to which outcome through a shared feedback. A chain is taken only as often
 * as the counts force it to have happened, or once if both its edges, and no others, were made in the same instant.
 */
function provenOutcomes(into: Edge[], outOf: Edge[]): (edge: Edge) => [outcome: string, count: number][] {
  const sum = (edges: Edge[]): number => edges.reduce((total, each) => total + each.frequency, 0);
  const total = Math.max(sum(into), sum(outOf));
  const madeAt = ({ created_at }: Edge): number => Date.parse(created_at ?? "");
  const byInstant = grouped(
    into.filter((edge) => !Number.isNaN(madeAt(edge))),
    madeAt,
  );
  const twinOf = (next: Edge): Edge | undefined => {
    const [only, other] = [-1, 0, 1].flatMap((off) => byInstant.get(madeAt(next) + off)?.slice(0, 2) ?? []);
    return other ? undefined : only;
  };
  const twins = grouped(outOf, twinOf);
  // The counts force a chain only if one of its edges is more than half of the total, so few pairs need a look.
  const isMost = ({ frequency }: Edge): boolean => frequency > total / 2;
  const most = outOf.filter(isMost);
  return (edge) =>
    [...new Set(isMost(edge) ? outOf : [...(twins.get(edge) ?? []), ...most])].map((next) => [
      next.target,
      Math.max(edge.frequency + next.frequency - total, Number(twinOf(next) === edge)),
    ]);
}

function byTime(a: string, b: string): number {
  return Date.parse(a) - Date.parse(b);
}

const sourceOf = (edge: Edge): string => edge.source;
const targetOf = (edge: Edge): string => edge.target;

function grouped<Key>(edges: Iterable<Edge>, keyOf: (edge: Edge) => Key): Map<Key, Edge[]> {
  const groups = new Map<Key, Edge[]>();
  for (const edge of edges) if (!groups.get(keyOf(edge))?.push(edge)) groups.set(keyOf(edge), [edge]);
  return groups;
}
