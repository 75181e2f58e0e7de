import type { Vector } from "../embedding/vector.js";
import { digest } from "../import/content-keys.js";
import { ownsVectors } from "../lessons/catch-up.js";
import type { Context } from "../lessons/context.js";
import { gist } from "../lessons/wording.js";
import type { NodeType } from "../schemas/vocabulary.js";
import { wordingsByFingerprint } from "../store/queries/wordings.js";
import type { DiskMap, Scratchpad } from "../store/scratchpad.js";
import { fingerprint } from "../text/fingerprint.js";
import type { Exported, Lessons } from "./lessons.js";

const PAGE = 64;

interface Node {
  id: string;
  type: NodeType[];
  frequency: number;
  first_seen: string;
  last_seen: string;
  /** Where its text is stored. It is not written. */
  scope: Pick<Exported, "project" | "kind">;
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

/** DriftGuard's format 2. Its nodes are named by their text and hold totals, so they are summed up on a scratchpad first. */
export async function* driftguardText(
  lessons: Lessons,
  context: Context,
  pad: Scratchpad,
  onNote: (message: string) => void,
): AsyncGenerator<string> {
  const [nodes, edges] = [pad.map<Node>(), pad.map<Edge>()];
  for await (const lesson of lessons) {
    const { kind, project, action, feedback, outcome, fix, other_fixes, severity, tags, expires_at } = lesson;
    const { frequency, first_seen, last_seen, when, other_whens } = lesson;
    addNode(nodes, action, "action", lesson);
    addNode(nodes, feedback, "feedback", lesson);
    const kept = {
      kind,
      project,
      outcome,
      fix,
      other_fixes,
      when,
      other_whens,
      severity,
      tags,
      frequency,
      first_seen,
      last_seen,
      expires_at,
    };
    addEdge(edges, action, feedback, lesson, kept);
    if (outcome) addNode(nodes, outcome, "outcome", lesson);
    if (outcome) addEdge(edges, feedback, outcome, lesson);
  }

  yield '{"format": "driftguard_graph", "format_version": 2, "graph": {\n';
  yield '"directed": true, "multigraph": false, "graph": {}, "nodes": [';
  let [embedded, comma] = [true, ""];
  for await (const page of pagesOf(nodes)) {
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
  if (!embedded) onNote("It has no embeddings, so DriftGuard cannot search it. Export it again with --embedder local.");
}

async function* pagesOf(nodes: DiskMap<Node>): AsyncGenerator<Node[]> {
  const page: Node[] = [];
  for await (const [, node] of nodes.entries()) if (page.push(node) === PAGE) yield page.splice(0);
  if (page.length > 0) yield page;
}

/** The stored vectors, and the model's for the texts that have none. */
async function vectorsOf(context: Context, nodes: readonly Node[]): Promise<(Vector | undefined)[] | undefined> {
  const parts = nodes.map(({ id, scope, type: [type = "action"] }) => ({ ...scope, type, id, text: gist(type, id) }));
  const stored = new Map<string, Vector>();
  await context.store.read(async (tx) => {
    if (!(await ownsVectors(tx, context))) return;
    for (const part of parts)
      for (const { text, vector } of await wordingsByFingerprint(tx, { ...part, fingerprint: fingerprint(part.id) }))
        if (vector) stored.set(text, vector);
  });
  const missing = parts.map(({ text }) => text).filter((text) => !stored.has(text));
  const made = missing.length > 0 ? await context.model.embed(missing) : stored;
  return made && parts.map(({ text }) => stored.get(text) ?? made.get(text));
}

function addNode(nodes: DiskMap<Node>, id: string, role: NodeType, lesson: Exported): void {
  const { project, kind, first_seen, last_seen } = lesson;
  const node = nodes.get(digest(id)) ?? { id, type: [], frequency: 0, first_seen, last_seen, scope: { project, kind } };
  if (!node.type.includes(role)) node.type.push(role);
  node.frequency += lesson.frequency;
  if (first_seen < node.first_seen) node.first_seen = first_seen;
  if (last_seen > node.last_seen) node.last_seen = last_seen;
  nodes.set(digest(id), node);
}

function addEdge(edges: DiskMap<Edge>, source: string, target: string, lesson: Exported, kept?: object): void {
  const key = digest([source, target]);
  const edge = edges.get(key) ?? {
    ...{ source, target, frequency: 0, weight: 1, created_at: lesson.first_seen },
    mistake_memory: { frequency: 0, lessons: [] },
  };
  edge.frequency += lesson.frequency;
  edge.mistake_memory.frequency = edge.frequency;
  if (lesson.first_seen < edge.created_at) edge.created_at = lesson.first_seen;
  if (kept) edge.mistake_memory.lessons.push(kept);
  edges.set(key, edge);
}
