import { isDeepStrictEqual } from "node:util";
import type { StoredCue } from "../../store/guard-schema.js";
import { saveCue, toCue } from "../../store/queries/cues.js";
import {
  type DerivedTable,
  deleteWording,
  isWordingUsed,
  keyOfRow,
  type RawRow,
  replaceRow,
  repointWording,
  rowsWith,
} from "../../store/queries/derived-rows.js";
import { eventsBySeq, replaceEvent } from "../../store/queries/events.js";
import { nodesById } from "../../store/queries/graph.js";
import { deleteCue } from "../../store/queries/guard-state.js";
import { linksTouching } from "../../store/queries/links.js";
import {
  addWording,
  type EmbeddedWording,
  setVector,
  type WordingKey,
  wordingsByFingerprint,
  wordingsById,
  wordingsOfNode,
} from "../../store/queries/wordings.js";
import type { Wording } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { rememberDigests } from "../purge/tombstones.js";
import { trackRecordOf } from "../rebuild.js";
import { type Differences, type Part, WORDING_COLUMNS } from "./differences.js";

/** One step: a write on the store, and a replica that has caught up with it. */
export interface Step {
  live: Tx;
  replica: Tx;
  differences: Differences;
}

/** Makes one part of the store what it is in the replica. Nothing that stays is left to name something that is gone. */
export const MEND: Record<Part, (step: Step, key: RawRow) => Promise<unknown>> = {
  lessons: (step, { id }) => mendLesson(step, id as string),
  links: (step, key) => copyRow(step, "links", key),
  edges: (step, key) => copyRow(step, "edges", key),
  nodes: (step, { id }) => mendNode(step, id as string),
  wordings: (step, key) => mendWordings(step, key as WordingKey),
  events: (step, { seq }) => mendEvent(step, seq as number),
  terms: (step, key) => copyRow(step, "terms", key),
};

const wordingIdsIn = (rows: RawRow[]): number[] =>
  rows.flatMap((row) => WORDING_COLUMNS.flatMap((column) => (row[column] as number | null) ?? []));

/** A lesson changes all at once: its row, its records, its links and cues, and the nodes and edges that it lies on. */
async function mendLesson(step: Step, id: string): Promise<void> {
  const { live, replica, differences } = step;
  const [nodes, edges, wordings] = [new Set<string>(), new Map<string, RawRow>(), new Map<string, Wording>()];
  const entriesIn = async (tx: Tx): Promise<RawRow[]> => {
    const entries = await rowsWith(tx, "entries", { lesson_id: id });
    const own = await wordingsById(tx, wordingIdsIn(entries));
    for (const wording of own.values()) wordings.set(`${wording.type} ${wording.fingerprint}`, wording);
    for (const entry of entries) {
      const path = wordingIdsIn([entry]).flatMap((wording) => own.get(wording)?.node_id ?? []);
      for (const [at, to_id] of path.entries()) {
        const from_id = path[at - 1];
        nodes.add(to_id);
        if (from_id) edges.set(`${from_id} ${to_id}`, { from_id, to_id });
      }
    }
    return entries;
  };
  const [, wanted] = [await entriesIn(live), await withLiveWordings(step, await entriesIn(replica))];
  // Read again, since a wording whose text has changed has a new id by now.
  const stored = await rowsWith(live, "entries", { lesson_id: id });
  const keyOf = (entry: RawRow): string => `${entry.seq} ${entry.given_id}`;
  const extra = new Map(stored.map((entry) => [keyOf(entry), entry]));
  for (const entry of wanted) {
    if (!isDeepStrictEqual(entry, extra.get(keyOf(entry))))
      await replaceRow(live, "entries", keyOfRow("entries", entry), entry);
    extra.delete(keyOf(entry));
  }
  for (const entry of extra.values()) await replaceRow(live, "entries", keyOfRow("entries", entry));
  // A record's text is shown from its event, so the event changes with its lesson. Other events can wait.
  for (const { seq, action_id } of stored)
    if (action_id && differences.events.has(JSON.stringify({ seq }))) await mendEvent(step, seq as number);

  await copyRow(step, "lessons", { id });
  for (const link of [...(await linksTouching(live, [id])), ...(await linksTouching(replica, [id]))])
    await copyRow(step, "links", keyOfRow("links", { ...link }));
  for (const key of edges.values()) await copyRow(step, "edges", key);
  for (const node of nodes) await mendNode(step, node);
  for (const wording of wordings.values()) await mendWordings(step, wording);
  await mendCues(step, id);
}

async function copyRow(step: Step, table: DerivedTable, key: RawRow): Promise<void> {
  const [wanted] = await withLiveWordings(step, await rowsWith(step.replica, table, key));
  if (!isDeepStrictEqual(wanted, (await rowsWith(step.live, table, key))[0]))
    await replaceRow(step.live, table, key, wanted);
}

/** A node that the replica lacks stays while a lesson that has not been mended yet lies on it. */
async function mendNode(step: Step, id: string): Promise<void> {
  if ((await nodesById(step.replica, [id])).size > 0) return copyRow(step, "nodes", { id });
  const wordings = await wordingsOfNode(step.live, id);
  for (const wording of wordings) if (await isWordingUsed(step.live, wording)) return;
  await replaceRow(step.live, "nodes", { id });
  for (const wording of wordings) await deleteWording(step.live, wording);
}

/** The replica's rows, naming the store's ids of their wordings. */
async function withLiveWordings(step: Step, rows: RawRow[]): Promise<RawRow[]> {
  const ids = new Map<number, number>();
  for (const wording of (await wordingsById(step.replica, wordingIdsIn(rows))).values())
    if (!ids.has(wording.id)) for (const [from, to] of (await copyWordings(step, wording)).ids) ids.set(from, to);
  return rows.map((row) => {
    const columns = WORDING_COLUMNS.filter((column) => row[column]);
    return { ...row, ...Object.fromEntries(columns.map((column) => [column, ids.get(row[column] as number) ?? null])) };
  });
}

/** Gives the store the replica's wordings with one fingerprint. Returns their ids there, and those that it has besides. */
async function copyWordings(
  { live, replica }: Step,
  key: WordingKey,
): Promise<{ ids: Map<number, number>; extra: Wording[] }> {
  const stored = await wordingsByFingerprint(live, key);
  const [ids, extra] = [new Map<number, number>(), new Set<EmbeddedWording>(stored)];
  for (const { id, vector: _, ...wanted } of await wordingsByFingerprint(replica, key)) {
    const known = [...extra].find(({ node_id }) => node_id === wanted.node_id);
    if (known) extra.delete(known);
    // A wording has the text of its first record. If that one is purged, it takes the next one's.
    const wording =
      known?.text === wanted.text && known.terms === wanted.terms ? known : await addWording(live, wanted);
    ids.set(id, wording.id);
    if (wording === known) continue;
    const vector = stored.find((each) => each.vector && each.text === wanted.text)?.vector;
    if (vector) await setVector(live, wording, vector);
    if (known) await repointWording(live, known, wording.id).then(() => deleteWording(live, known));
  }
  return { ids, extra: [...extra] };
}

async function mendWordings(step: Step, key: WordingKey): Promise<void> {
  for (const wording of (await copyWordings(step, key)).extra) {
    const [node] = (await nodesById(step.live, wording.node_id ? [wording.node_id] : [])).values();
    if (node?.wording_id !== wording.id && !(await isWordingUsed(step.live, wording)))
      await deleteWording(step.live, wording);
  }
}

/** Track records are not in the log, so a cue that stays keeps its own. */
async function mendCues({ live, replica }: Step, lesson: string): Promise<void> {
  const cuesIn = async (tx: Tx): Promise<StoredCue[]> =>
    (await rowsWith(tx, "cues", { taught_by: lesson })).map((row) => toCue(row as Parameters<typeof toCue>[0]));
  const stored = await cuesIn(live);
  for (const cue of stored) await deleteCue(live, cue);
  for (const cue of await cuesIn(replica)) {
    const known = stored.find(({ key, project }) => key === cue.key && project === cue.project);
    await saveCue(live, { ...cue, ...(known && trackRecordOf(known)) });
  }
}

async function mendEvent({ live, replica }: Step, seq: number): Promise<void> {
  const [event, stored] = [(await eventsBySeq(replica, [seq])).get(seq), (await eventsBySeq(live, [seq])).get(seq)];
  if (!event || isDeepStrictEqual(event, stored)) return;
  await replaceEvent(live, seq, event);
  if (event.type === "purged") await rememberDigests(live, event);
}
