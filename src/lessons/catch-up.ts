import type { SettleData } from "../store/event.js";
import { countUnembedded } from "../store/queries/counts.js";
import { pendingNodes, saveNode } from "../store/queries/graph.js";
import { getMeta, vectorLength } from "../store/queries/meta.js";
import { changeEmbedder, setVector, unembeddedWordings, wordingsById } from "../store/queries/wordings.js";
import type { Wording } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { commit, newEvent } from "./apply.js";
import type { Context } from "./context.js";
import { nearNodes, sameMeaning } from "./merge.js";

const STEP = 64;
/** Merging searches the store for each node, so in a large one a step ends by the clock. */
const SETTLE_MS = 100;

/** Whether the stored vectors are this model's. Those of two models are never compared. */
export async function ownsVectors(tx: Tx, { model }: Context): Promise<boolean> {
  if ((await getMeta(tx, "embedder")) !== model.id) return false;
  // A service may put another model behind the same name.
  return model.length === undefined || model.length === ((await vectorLength(tx)) ?? model.length);
}

/** Whether something was stored without this model, and waits for it. */
export async function isBehind(tx: Tx, context: Context): Promise<boolean> {
  const embedder = await getMeta(tx, "embedder");
  if (embedder !== undefined && !(await ownsVectors(tx, context))) return true;
  return (await unembeddedWordings(tx, 1)).length > 0 || (await pendingNodes(tx, 1)).length > 0;
}

/** Makes the store's vectors this model's, dropping any other's. Call it only once the model is known to work. */
export async function adoptStore(context: Context): Promise<void> {
  const { store, model, log } = context;
  await store.write(async (tx) => {
    if (await ownsVectors(tx, context)) return;
    const previous = await getMeta(tx, "embedder");
    await changeEmbedder(tx, model.id);
    const change = previous === model.id ? "the length of its vectors" : `from ${previous} to ${model.id}`;
    if (previous) log("info", `the embedder changed ${change}; embedding ${await countUnembedded(tx)} texts again`);
  });
}

/** Whether the model gives vectors just now. Another model's are dropped only for one that does. */
export async function modelWorks({ model }: Context): Promise<boolean> {
  return (await model.embed(["ready"])) !== undefined;
}

/** Catches up however long it takes, for a command that has nothing else to do. True when nothing is left. */
export async function catchUpFully(context: Context): Promise<boolean> {
  if (!(await context.model.load()) || !(await modelWorks(context))) return false;
  await adoptStore(context);
  return workThroughBacklog(context, () => false);
}

/** Embeds, then merges, what waits for the model, in short steps that can stop and resume anywhere. True when done. */
export async function workThroughBacklog(context: Context, stopped: () => boolean): Promise<boolean> {
  const { store, model } = context;
  const advance = progress(context, await store.read(countUnembedded));
  /** Steps that the model has been given, so that it works on while one is written. */
  const ahead: { wordings: Wording[]; vectors: ReturnType<typeof model.embed> }[] = [];
  while (!stopped()) {
    const given = new Set(ahead.flatMap(({ wordings }) => wordings.map(({ id }) => id)));
    const waiting = await store.read((tx) => unembeddedWordings(tx, STEP * model.ahead));
    const fresh = waiting.filter(({ id }) => !given.has(id));
    while (ahead.length === 0 || (fresh.length > 0 && ahead.length < model.ahead)) {
      const wordings = fresh.splice(0, STEP);
      ahead.push({ wordings, vectors: model.embed(wordings.map((wording) => wording.text)) });
    }
    const { wordings, vectors: made } = ahead.shift() as (typeof ahead)[number];
    const vectors = await made;
    if (!vectors) return false;
    const step = await store.write(async (tx) => {
      if (!(await ownsVectors(tx, context))) return "lost";
      for (const wording of wordings) {
        const vector = vectors.get(wording.text);
        if (vector) await setVector(tx, wording, vector);
      }
      return wordings.length > 0 || (await settleSome(tx, context)) ? "more" : "done";
    });
    if (step !== "more") return step === "done";
    advance(wordings.length);
  }
  return false;
}

/** Logs each tenth of a backlog that takes more than one step. */
function progress({ log }: Context, total: number): (count: number) => void {
  let done = 0;
  const tenths = (): number => Math.floor((10 * done) / total);
  return (count) => {
    const before = tenths();
    done = Math.min(total, done + count);
    if (total > STEP && tenths() > before) log("info", `embedded ${done} of ${total} texts`);
  };
}

/** Decides for the oldest pending nodes of one project what a record with a model at hand would have. */
async function settleSome(tx: Tx, context: Context): Promise<boolean> {
  const pending = await pendingNodes(tx, STEP);
  const project = pending[0]?.project;
  if (project === undefined) return false;

  const wordingIds = pending.map((node) => node.wording_id);
  const wordings = await wordingsById(tx, wordingIds);
  const nodes: SettleData["nodes"] = [];
  const deadline = performance.now() + SETTLE_MS;
  for (const node of pending.filter((each) => each.project === project)) {
    if (nodes.length >= STEP / 8 && performance.now() > deadline) break;
    const wording = wordings.get(node.wording_id);
    if (!wording?.vector) continue;
    const into = sameMeaning(await nearNodes(tx, node, wording.vector), wording.text, context.settings);
    nodes.push(into ? { node: node.id, into: into.id } : { node: node.id });
    // The next one may merge with this.
    if (!into) await saveNode(tx, { ...node, pending: 0 });
  }
  if (nodes.length > 0) await commit(tx, newEvent(context, { project }, { type: "settle", data: { nodes } }));
  return true;
}
