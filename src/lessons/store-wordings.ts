// Stores the wordings of an event's texts, except those that are stored already, and gives their ids.
import type { Vector } from "../embedding/vector.js";
import { NODE_TYPES } from "../schemas/vocabulary.js";
import type { StoredEvent } from "../store/event.js";
import { addWordings, hasKey, wordingsWithFingerprints } from "../store/queries/wordings.js";
import type { LessonEntry, Wording } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { fingerprint } from "../text/fingerprint.js";
import { gist, searchTerms } from "./gist.js";
import { type Passage, passagesOf } from "./passages.js";
import type { RecordTargets } from "./record-targets.js";
import { wordingText } from "./texts.js";

/** Vectors by the gist of their texts. A new wording that has none among them waits in the backlog. */
export type Vectors = ReadonlyMap<string, Vector>;

type Scope = Pick<Wording, "project" | "kind">;
type WordingIds = Pick<LessonEntry, "action_id" | "feedback_id" | "outcome_id" | "fix_id" | "whole_id">;

/** A text to store. `toRows` gives what to add if it is new, its own row last. That is costly, and a repeat skips it. */
type Text = Pick<Wording, "type" | "fingerprint" | "node_id"> & { toRows(): Passage[] };

export async function storeRecordWordings(
  tx: Tx,
  { project, data }: StoredEvent<"record">,
  { nodes, wordings }: RecordTargets,
  vectors?: Vectors,
): Promise<WordingIds> {
  const texts = NODE_TYPES.flatMap((type) => {
    const [text, placement] = [wordingText(data, type), data.placed[type]];
    if (!placement || (type === "outcome" && !text)) return [];
    const node_id = nodes[type]?.id ?? placement.node;
    return plainText({ type, fingerprint: placement.fingerprint, node_id }, text ?? "");
  });
  if (data.fix) texts.push(fixText(data.fix));
  if (data.passages) texts.push(wholeText(passagesOf(data)));
  const ids = await storeTexts(tx, { project, kind: data.kind }, texts, wordings, vectors);
  const idOf = (type: Wording["type"]): number | null => ids.get(type) ?? null;
  return {
    action_id: idOf("action"),
    feedback_id: idOf("feedback"),
    outcome_id: idOf("outcome"),
    fix_id: idOf("fix"),
    whole_id: idOf("whole"),
  };
}

export async function storeFix(tx: Tx, scope: Scope, fix: string): Promise<number> {
  return (await storeTexts(tx, scope, [fixText(fix)])).get("fix") as number;
}

/** Makes a lesson known to search as a whole and by its sentences, and returns the id of the whole's wording. */
export async function storePassages(tx: Tx, scope: Scope, passages: ReturnType<typeof passagesOf>): Promise<number> {
  return (await storeTexts(tx, scope, [wholeText(passages)])).get("whole") as number;
}

function plainText(key: Omit<Text, "toRows">, text: string): Text {
  const { type, fingerprint } = key;
  return { ...key, toRows: () => [{ type, fingerprint, text: gist(type, text), terms: searchTerms(type, text) }] };
}

const fixText = (fix: string): Text => plainText({ type: "fix", fingerprint: fingerprint(fix), node_id: null }, fix);

function wholeText([whole, ...sentences]: ReturnType<typeof passagesOf>): Text {
  return { type: "whole", fingerprint: whole.fingerprint, node_id: null, toRows: () => [...sentences, whole] };
}

/** Takes at most one text of each type, and gives their wordings' ids by that type. */
async function storeTexts(
  tx: Tx,
  { project, kind }: Scope,
  texts: readonly Text[],
  alreadyRead?: readonly Wording[],
  vectors?: Vectors,
): Promise<Map<Wording["type"], number | undefined>> {
  const fingerprints = texts.map((text) => text.fingerprint);
  const stored = alreadyRead ?? (await wordingsWithFingerprints(tx, project, fingerprints));
  const ids = new Map<Wording["type"], number | undefined>();
  const rows = [];
  for (const { type, fingerprint, node_id, toRows } of texts) {
    const known = stored.find((each) => hasKey(each, { project, kind, type, fingerprint }) && each.node_id === node_id);
    if (known) ids.set(type, known.id);
    else rows.push(...toRows().map((row) => ({ project, kind, node_id, ...row, vector: vectors?.get(row.text) })));
  }
  const added = await addWordings(tx, rows);
  for (const [at, { type }] of rows.entries()) ids.set(type, added[at]);
  return ids;
}
