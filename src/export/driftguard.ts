import { basename } from "node:path";
import type { Vector } from "../embedding/vector.js";
import { inBatches } from "../import/batches.js";
import { kindFromTitle } from "../import/rows/columns.js";
import { vectorsMatchModel } from "../lessons/backlog.js";
import type { Context } from "../lessons/context.js";
import { gist } from "../lessons/gist.js";
import { wordingText } from "../lessons/texts.js";
import { hashJson } from "../runtime/hash-json.js";
import type { NodeType } from "../schemas/vocabulary.js";
import { wordingsByFingerprint } from "../store/queries/wordings.js";
import { type DiskMap, type Scratchpad, streamWithScratchpad } from "../store/scratchpad.js";
import { fingerprint } from "../text/fingerprint.js";
import { type ExportedLesson, type ExportOptions, lessonsToExport } from "./lessons.js";

const NODES_PER_PAGE = 64;
/** What an edge keeps of each of its lessons, so that importing the file again loses nothing. */
const KEPT_FIELDS = [
  "id",
  "kind",
  "project",
  "situation",
  "outcome",
  "fix",
  "other_fixes",
  "when",
  "other_whens",
  "severity",
  "tags",
  "frequency",
  "first_seen",
  "last_seen",
  "expires_at",
] as const;

interface Node {
  id: string;
  type: NodeType[];
  frequency: number;
  first_seen: string;
  last_seen: string;
  /** Where to look up its stored vector. It is left out of the file. */
  scope: Pick<ExportedLesson, "project" | "kind">;
}

interface Edge {
  source: string;
  target: string;
  frequency: number;
  weight: number;
  created_at: string;
  /** What DriftGuard has no place for. It keeps attributes that it does not know. */
  mistake_memory: { frequency: number; lessons: object[] };
}

/** DriftGuard has a store for each kind, and would warn against a success that it found among the mistakes. */
export async function* exportDriftguard(context: Context, options: ExportOptions): AsyncGenerator<string> {
  const kind = options.kind ?? kindFromTitle(basename(options.file ?? "")) ?? "mistake";
  yield* streamWithScratchpad((pad) => graphJson(context, { ...options, kind }, pad));
  if (options.kind || kind === "success") return;
  for await (const _ of lessonsToExport(context, { ...options, kind: "success" }))
    return options.onNote("DriftGuard keeps successes in a file of their own. Export them with --kind success.");
}

/** DriftGuard's format 2. Its nodes are named by their text and hold totals, so they are summed up on a scratchpad first. */
async function* graphJson(context: Context, options: ExportOptions, pad: Scratchpad): AsyncGenerator<string> {
  const [nodes, edges] = [pad.map<Node>(), pad.map<Edge>()];
  for await (const lesson of lessonsToExport(context, options)) {
    // DriftGuard's lessons all have an action and a feedback, so in advice other texts stand in for them.
    const texts = { ...lesson, outcome: lesson.outcome ?? undefined, fix: lesson.fix ?? undefined };
    const [action, feedback, { outcome }] = [wordingText(texts, "action"), wordingText(texts, "feedback"), texts];
    const kept = Object.fromEntries(KEPT_FIELDS.map((field) => [field, lesson[field]]));
    const absent = { ...(!lesson.action && { action: "" }), ...(!lesson.feedback && { feedback: "" }) };
    addNode(nodes, action, "action", lesson);
    addNode(nodes, feedback, "feedback", lesson);
    addEdge(edges, action, feedback, lesson, { ...kept, ...absent });
    if (outcome) addNode(nodes, outcome, "outcome", lesson);
    if (outcome) addEdge(edges, feedback, outcome, lesson);
  }

  yield '{"format": "driftguard_graph", "format_version": 2, "graph": {\n';
  yield '"directed": true, "multigraph": false, "graph": {}, "nodes": [';
  let [embedded, comma] = [true, ""];
  for await (const entries of inBatches(nodes.entries(), NODES_PER_PAGE)) {
    const page = entries.map(([, node]) => node);
    // DriftGuard compares them with its own, which come from the same model as our local ones.
    const vectors = /all-MiniLM-L6-v2/i.test(context.model.id) ? await vectorsOf(context, page) : undefined;
    embedded &&= vectors !== undefined;
    for (const [at, { scope: _, ...node }] of page.entries()) {
      const vector = vectors?.[at];
      const embedding = vector ? `f32:${Buffer.from(Float32Array.from(vector).buffer).toString("base64")}` : null;
      yield `${comma}\n${JSON.stringify({ ...node, embedding })}`;
      comma = ",";
    }
  }
  yield '\n], "edges": [';
  comma = "";
  for await (const [, edge] of edges.entries()) {
    yield `${comma}\n${JSON.stringify(edge)}`;
    comma = ",";
  }
  yield "\n]}}\n";
  if (!embedded)
    options.onNote("It has no embeddings, so DriftGuard cannot search it. Export it again with --embedder local.");
}

/** The stored vectors, and the model's for the texts that have none. */
async function vectorsOf(context: Context, nodes: readonly Node[]): Promise<(Vector | undefined)[] | undefined> {
  const parts = nodes.map(({ id, scope, type: [type = "action"] }) => ({ ...scope, type, id, text: gist(type, id) }));
  const stored = new Map<string, Vector>();
  await context.store.read(async (tx) => {
    if (!(await vectorsMatchModel(tx, context))) return;
    for (const part of parts)
      for (const { text, vector } of await wordingsByFingerprint(tx, { ...part, fingerprint: fingerprint(part.id) }))
        if (vector) stored.set(text, vector);
  });
  const missing = parts.map(({ text }) => text).filter((text) => !stored.has(text));
  const made = missing.length > 0 ? await context.model.embed(missing) : stored;
  return made && parts.map(({ text }) => stored.get(text) ?? made.get(text));
}

function addNode(nodes: DiskMap<Node>, id: string, role: NodeType, lesson: ExportedLesson): void {
  const { project, kind, first_seen, last_seen } = lesson;
  const node = nodes.get(hashJson(id)) ?? {
    id,
    type: [],
    frequency: 0,
    first_seen,
    last_seen,
    scope: { project, kind },
  };
  if (!node.type.includes(role)) node.type.push(role);
  node.frequency += lesson.frequency;
  if (first_seen < node.first_seen) node.first_seen = first_seen;
  if (last_seen > node.last_seen) node.last_seen = last_seen;
  nodes.set(hashJson(id), node);
}

function addEdge(edges: DiskMap<Edge>, source: string, target: string, lesson: ExportedLesson, kept?: object): void {
  const key = hashJson([source, target]);
  const edge = edges.get(key) ?? {
    source,
    target,
    frequency: 0,
    weight: 1,
    created_at: lesson.first_seen,
    mistake_memory: { frequency: 0, lessons: [] },
  };
  edge.frequency += lesson.frequency;
  edge.mistake_memory.frequency = edge.frequency;
  if (lesson.first_seen < edge.created_at) edge.created_at = lesson.first_seen;
  if (kept) edge.mistake_memory.lessons.push(kept);
  edges.set(key, edge);
}
