import * as z from "zod";
import { vectorFromBytes } from "../../embedding/vector.js";
import { parseExportedEvent, toExportedEvent } from "../../export/log-format.js";
import { importEvent } from "../../import/log/import-event.js";
import { type ErrorCode, MemoryError } from "../../runtime/errors.js";
import { isJsonObject } from "../../runtime/json.js";
import { cueSchema } from "../../store/cue-schema.js";
import { saveCue } from "../../store/queries/cues.js";
import { eventsInOrder } from "../../store/queries/events.js";
import { allNotes, cuesToSave } from "../../store/queries/guard-state.js";
import { getMeta, setMeta } from "../../store/queries/meta.js";
import { setNote } from "../../store/queries/notes.js";
import { addUses, storedUses } from "../../store/queries/uses.js";
import { embeddedTexts, setVector, unembeddedWordings } from "../../store/queries/wordings.js";
import type { Tx } from "../../store/store.js";
import { hashText } from "../../text/fingerprint.js";

const FORMAT = "mistake-memory-store";
const VERSION = 1;

/** Each tenant's section of the document. Only that of the tenant that opens it is read; the others are kept as they are. */
type Tenants = Map<string, unknown>;

const Document = z.object({
  version: z.literal(VERSION),
  tenants: z.custom<object>(isJsonObject),
});

function refuseDocument(code: ErrorCode, name: string, what: string, advice: string): MemoryError {
  return new MemoryError(code, `${name} ${what}, and was left as it is. ${advice}.`);
}

const damaged = (name: string, why: string): MemoryError =>
  refuseDocument("store_damaged", name, `is damaged (${why})`, "Mend it, restore a copy, or pass --store");

/** Reads what `load` gave: the text that was saved, as a string or bytes, or already parsed. */
export function readDocument(loaded: unknown, name: string): Tenants {
  const value =
    typeof loaded === "string" || loaded instanceof Uint8Array ? fromJson(loaded, name) : (loaded ?? undefined);
  if (value === undefined) return new Map();
  const { format, version } = Object(value);
  if (format !== FORMAT)
    throw refuseDocument(
      "store_foreign",
      name,
      "is not a store of mistake-memory",
      "If it holds lessons, bring them in with `import`; pass --store with another file",
    );
  if (typeof version === "number" && version > VERSION)
    throw refuseDocument(
      "store_too_new",
      name,
      `was written by a newer mistake-memory (version ${version})`,
      "Upgrade it, or pass --store",
    );
  const document = Document.safeParse(value);
  if (!document.success) throw damaged(name, 'it lacks "version" or "tenants"');
  return new Map(Object.entries(document.data.tenants));
}

export function writeDocument(tenants: Tenants): string {
  return `${JSON.stringify({ format: FORMAT, version: VERSION, tenants: Object.fromEntries(tenants) }, null, 2)}\n`;
}

function fromJson(loaded: string | Uint8Array, name: string): unknown {
  try {
    const text = (
      typeof loaded === "string" ? loaded : new TextDecoder("utf-8", { fatal: true }).decode(loaded)
    ).trim();
    return text === "" ? undefined : JSON.parse(text);
  } catch {
    // The parser's own message quotes the text, which may hold a secret.
    throw damaged(name, "it is not one whole JSON document in UTF-8");
  }
}

const [text, number] = [z.string(), z.number()];

const SavedCue = cueSchema({ text, key: text, integer: number });

const SavedNote = z.object({
  shelf: z.enum(["project", "session", "mark", "denial"]),
  project: text,
  key: text,
  value: z.json(),
  at: number,
});

const SavedUses = z.object({ lesson: text, recalls: number, warnings: number, at: number });

/** One tenant's memory. All but `events` may be left out. */
const Section = z.object({
  events: z.array(z.unknown()),
  cues: z.array(SavedCue).default([]),
  notes: z.array(SavedNote).default([]),
  uses: z.array(SavedUses).default([]),
  embedder: text.optional(),
  /** By the digest of the text, so that a start need not embed it all again. */
  vectors: z.record(text, z.base64()).default({}),
});

export async function dumpSection(tx: Tx): Promise<z.input<typeof Section>> {
  const events: object[] = [];
  for await (const event of eventsInOrder((page) => page(tx), undefined)) events.push(toExportedEvent(event));
  const vectors = (await embeddedTexts(tx)).map((row) => [hashText(row.text), row.vector.toString("base64")]);
  return {
    events,
    cues: await cuesToSave(tx, undefined),
    notes: (await allNotes(tx)) as z.input<typeof SavedNote>[],
    uses: await storedUses(tx, undefined),
    embedder: await getMeta(tx, "embedder"),
    vectors: Object.fromEntries(vectors),
  };
}

/** Fills an empty store. Any fault is an error, since the next save would lose whatever was skipped. */
export async function restoreSection(tx: Tx, saved: unknown, name: string): Promise<void> {
  const section = Section.safeParse(saved);
  if (!section.success)
    throw damaged(
      name,
      `${["its tenant", ...(section.error.issues[0]?.path.slice(0, 3) ?? [])].join(" › ")} is not valid`,
    );
  const { events, cues, notes, uses, embedder, vectors } = section.data;
  for (const [at, event] of events.entries()) {
    try {
      await importEvent(tx, parseExportedEvent(event));
    } catch (error) {
      throw error instanceof MemoryError ? damaged(name, `event ${at + 1}: ${error.message}`) : error;
    }
  }
  for (const cue of cues) await saveCue(tx, cue);
  for (const { value, at, ...place } of notes) await setNote(tx, place, value, at);
  await addUses(tx, uses);

  await setMeta(tx, "embedder", embedder);
  const known = new Map(Object.entries(vectors).map(([key, base64]) => [key, Buffer.from(base64, "base64")]));
  const sizes = new Set([...known.values()].map((bytes) => bytes.length));
  // Vectors can be made again, so faulty ones are no reason to refuse.
  if (embedder === undefined || sizes.size > 1 || [...sizes].some((size) => size === 0 || size % 4 !== 0)) return;
  for (const wording of await unembeddedWordings(tx, Number.MAX_SAFE_INTEGER)) {
    const bytes = known.get(hashText(wording.text));
    if (bytes) await setVector(tx, wording, vectorFromBytes(bytes));
  }
}
