import { basename } from "node:path";
import * as z from "zod";
import { type JsonObject, objectOrEmpty } from "../../clients/transcript.js";
import { groupBy } from "../../runtime/arrays.js";
import { MemoryError } from "../../runtime/errors.js";
import { readForeignTables } from "../../store/foreign-sqlite.js";
import { kindFromTitle } from "../rows/columns.js";
import type { Row } from "../rows/row.js";
import type { JsonItem } from "./json.js";

const SUPPORTED_VERSIONS: readonly unknown[] = [1, 2];

/** The lessons of DriftGuard's JSON store. The graph is held without its embeddings, which are most of the file. */
export async function* readDriftguardJson(path: string, items: AsyncIterable<JsonItem>): AsyncGenerator<Row> {
  const graph = { nodes: [] as JsonObject[], edges: [] as JsonObject[] };
  for await (const item of items) {
    if ("rest" in item) checkVersion(objectOrEmpty(item.rest));
    else if (item.list === "nodes") graph.nodes.push({ ...objectOrEmpty(item.value), embedding: undefined });
    else if (item.list === "edges" || item.list === "links") graph.edges.push(objectOrEmpty(item.value));
  }
  yield* graphRows(path, graph);
}

export async function* readDriftguardSqlite(path: string, bytes: AsyncIterable<Buffer>): AsyncGenerator<Row> {
  const graph = await readForeignTables(path, bytes, {
    nodes: { id: "text", type: "type", frequency: "frequency", last_seen: "last_seen" },
    edges: { source: "src", target: "dst", frequency: "frequency", created_at: "created_at" },
  });
  if (!graph) {
    const message =
      "It is a SQLite file without DriftGuard's nodes and edges. If it is a store of mistake-memory, run export with --store on it, and import that.";
    throw new MemoryError("invalid_file", message);
  }
  yield* graphRows(path, graph);
}

function checkVersion({ format, format_version }: JsonObject): void {
  if (format === undefined || (format === "driftguard_graph" && SUPPORTED_VERSIONS.includes(format_version))) return;
  const message = "It is not DriftGuard's format 1 or 2. Upgrade mistake-memory, or save it with DriftGuard 0.2.";
  throw new MemoryError("invalid_file", message);
}

function* graphRows(path: string, graph: { nodes: unknown[]; edges: unknown[] }): Generator<Row> {
  const { data, error } = z.object({ nodes: z.array(GraphNode), edges: z.array(GraphEdge) }).safeParse(graph);
  if (error) {
    const message = `It is not a DriftGuard graph: ${error.issues[0]?.path.join(".")} is missing or of the wrong type.`;
    throw new MemoryError("invalid_file", message);
  }
  // DriftGuard keeps successes in a second store, which only its name tells from the first.
  const kind = kindFromTitle(basename(path));
  for (const row of chainRows(data.nodes, data.edges))
    yield "values" in row ? { ...row, values: { kind, ...row.values } } : row;
}

// DriftGuard stores a graph: action → feedback → outcome, with a count on each edge. The lessons are worked out from it.

const frequency = z.int().min(0).default(1);

const GraphNode = z.object({
  id: z.string(),
  type: z.union([z.array(z.string()), z.string().transform((roles) => roles.split(",").map((role) => role.trim()))]),
  frequency,
  last_seen: z.string().nullish(),
});
const GraphEdge = z.object({
  source: z.string(),
  target: z.string(),
  frequency,
  created_at: z.string().nullish(),
  /** Our own export adds the lessons that an edge stands for, and how much of its frequency they make up. */
  mistake_memory: z.object({ frequency, lessons: z.array(z.record(z.string(), z.unknown())) }).optional(),
});
type GraphNode = z.output<typeof GraphNode>;
type Edge = z.output<typeof GraphEdge> & { item: string };

const AMBIGUOUS_EDGE_MESSAGE =
  "Its nodes have several roles, and it may lead from an action or from a feedback. Record it by hand.";

/** A row for each action → feedback edge, or several where it led to several outcomes. */
function* chainRows(nodeList: GraphNode[], edgeList: z.output<typeof GraphEdge>[]): Generator<Row> {
  const nodes = new Map(nodeList.map((node) => [node.id, node]));
  const all = edgeList.map((edge, at) => ({ ...edge, item: `Edge ${at + 1}` }));
  for (const { source, target, item, mistake_memory } of all) {
    for (const lesson of mistake_memory?.lessons ?? [])
      yield { line: 0, item, values: { action: source, feedback: target, ...lesson } };
  }

  const edges = all
    .map((edge) => ({ ...edge, frequency: edge.frequency - (edge.mistake_memory?.frequency ?? 0) }))
    .filter((edge) => edge.frequency > 0);
  const joins = (edge: Edge, from: string, to: string): boolean =>
    !!nodes.get(edge.source)?.type.includes(from) && !!nodes.get(edge.target)?.type.includes(to);
  const mayLeadToFeedback = (edge: Edge): boolean => joins(edge, "action", "feedback");
  const mayLeadToOutcome = (edge: Edge): boolean => joins(edge, "feedback", "outcome");
  const feedbackEdges = unambiguousEdges(edges, mayLeadToFeedback, mayLeadToOutcome);
  const outcomeEdges = unambiguousEdges(edges, mayLeadToOutcome, mayLeadToFeedback);
  const outOf = groupBy(outcomeEdges, sourceOf);
  const outcomes = new Map(
    [...groupBy(feedbackEdges, targetOf)].map(([id, into]) => [id, provenOutcomes(into, outOf.get(id) ?? [])]),
  );

  for (const edge of edges) {
    const { source, target, item, created_at } = edge;
    if (!feedbackEdges.has(edge)) {
      if (!nodes.has(source) || !nodes.has(target)) yield { line: 0, item, problem: "One of its nodes is missing." };
      else if (!outcomeEdges.has(edge) && mayLeadToFeedback(edge))
        yield { line: 0, item, problem: AMBIGUOUS_EDGE_MESSAGE };
      continue;
    }
    // An edge keeps only its first time. It cannot have been seen after either of its ends was.
    const ends = [source, target].flatMap((id) => nodes.get(id)?.last_seen ?? []).sort(byTime);
    const at = edge.frequency > 1 || !created_at ? (ends[0] ?? created_at) : created_at;
    const lesson = { action: source, feedback: target, first_at: created_at, at };
    let withoutOutcome = edge.frequency;
    for (const [outcome, proven] of outcomes.get(target)?.(edge) ?? []) {
      const count = Math.min(withoutOutcome, proven);
      withoutOutcome -= count;
      if (count > 0) yield { line: 0, item, values: { ...lesson, outcome, count } };
    }
    if (withoutOutcome > 0) yield { line: 0, item, values: { ...lesson, count: withoutOutcome } };
  }
}

/** The edges that pass `fits`. One that also passes `fitsOther` is ambiguous, and counts only if one of its ends has no other that fits. */
function unambiguousEdges(edges: Edge[], fits: (edge: Edge) => boolean, fitsOther: (edge: Edge) => boolean): Set<Edge> {
  const fitting = edges.filter(fits);
  const [from, to] = [groupBy(fitting, sourceOf), groupBy(fitting, targetOf)];
  const isOnlyOne = (edge: Edge): boolean => from.get(edge.source)?.length === 1 || to.get(edge.target)?.length === 1;
  return new Set(fitting.filter((edge) => !fitsOther(edge) || isOnlyOne(edge)));
}

/**
 * The graph does not keep which action led to which outcome through a shared feedback. A chain is taken only as often
 * as the counts force it to have happened, or once if both its edges, and no others, were made in the same instant.
 */
function provenOutcomes(into: Edge[], outOf: Edge[]): (edge: Edge) => [outcome: string, count: number][] {
  const sum = (edges: Edge[]): number => edges.reduce((total, each) => total + each.frequency, 0);
  const total = Math.max(sum(into), sum(outOf));
  const madeAt = ({ created_at }: Edge): number => Date.parse(created_at ?? "");
  const dated = into.filter((edge) => !Number.isNaN(madeAt(edge)));
  const byInstant = groupBy(dated, madeAt);
  /** The one incoming edge that was made within a millisecond of an outgoing one. */
  const twinOf = (next: Edge): Edge | undefined => {
    const [only, other] = [-1, 0, 1].flatMap((offset) => byInstant.get(madeAt(next) + offset)?.slice(0, 2) ?? []);
    return other ? undefined : only;
  };
  const twins = groupBy(outOf, twinOf);
  // The counts force a chain only if one of its edges is more than half of the total, so few pairs need a look.
  const isMajority = ({ frequency }: Edge): boolean => frequency > total / 2;
  const majority = outOf.filter(isMajority);
  return (edge) =>
    [...new Set(isMajority(edge) ? outOf : [...(twins.get(edge) ?? []), ...majority])].map((next) => [
      next.target,
      Math.max(edge.frequency + next.frequency - total, Number(twinOf(next) === edge)),
    ]);
}

const byTime = (a: string, b: string): number => Date.parse(a) - Date.parse(b);
const sourceOf = (edge: Edge): string => edge.source;
const targetOf = (edge: Edge): string => edge.target;
