import { basename } from "node:path";
import * as z from "zod";
import { type Fields, fieldsOf } from "../../clients/transcript.js";
import { MemoryError } from "../../runtime/errors.js";
import { readForeignTables } from "../../store/sqlite/foreign.js";
import { kindNamedBy } from "../rows/columns.js";
import type { Row } from "../rows/row.js";
import { chainRows, GraphEdge, GraphNode } from "./driftguard-chains.js";
import type { Item } from "./json-items.js";

const VERSIONS: readonly unknown[] = [1, 2];

/** The lessons of DriftGuard's JSON store. The graph is held without its embeddings, which are most of the file. */
export async function* driftguardJson(path: string, items: AsyncIterable<Item>): AsyncGenerator<Row> {
  const graph = { nodes: [] as Fields[], edges: [] as Fields[] };
  for await (const item of items) {
    if ("rest" in item) checkVersion(fieldsOf(item.rest));
    else if (item.list === "nodes") graph.nodes.push({ ...fieldsOf(item.value), embedding: undefined });
    else if (item.list === "edges" || item.list === "links") graph.edges.push(fieldsOf(item.value));
  }
  yield* rowsOf(path, graph);
}

export async function* driftguardSqlite(path: string, bytes: AsyncIterable<Buffer>): AsyncGenerator<Row> {
  const graph = await readForeignTables(path, bytes, {
    nodes: { id: "text", type: "type", frequency: "frequency", last_seen: "last_seen" },
    edges: { source: "src", target: "dst", frequency: "frequency", created_at: "created_at" },
  });
  if (!graph) {
    const message =
      "It is a SQLite file without DriftGuard's nodes and edges. If it is a store of mistake-memory, run export with --store on it, and import that.";
    throw new MemoryError("invalid_file", message);
  }
  yield* rowsOf(path, graph);
}

function checkVersion({ format, format_version }: Fields): void {
  if (format === undefined || (format === "driftguard_graph" && VERSIONS.includes(format_version))) return;
  const message = "It is not DriftGuard's format 1 or 2. Upgrade mistake-memory, or save it with DriftGuard 0.2.";
  throw new MemoryError("invalid_file", message);
}

function* rowsOf(path: string, graph: { nodes: unknown[]; edges: unknown[] }): Generator<Row> {
  const { data, error } = z.object({ nodes: z.array(GraphNode), edges: z.array(GraphEdge) }).safeParse(graph);
  if (error) {
    const message = `It is not a DriftGuard graph: ${error.issues[0]?.path.join(".")} is missing or of the wrong type.`;
    throw new MemoryError("invalid_file", message);
  }
  // DriftGuard keeps successes in a second store, which only its name tells from the first.
  const kind = kindNamedBy(basename(path));
  for (const row of chainRows(data.nodes, data.edges))
    yield "values" in row ? { ...row, values: { kind, ...row.values } } : row;
}
