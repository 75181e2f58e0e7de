import * as z from "zod";
import { fromBytes } from "../../embedding/vector.js";
import { portable, readEvent } from "../../export/log-format.js";
import { admit } from "../../import/log/admit.js";
import { MemoryError } from "../../runtime/errors.js";
import { saveCue } from "../../store/queries/cues.js";
import { eventsInOrder } from "../../store/queries/log.js";
import { getMeta, setMeta } from "../../store/queries/meta.js";
import { setNote } from "../../store/queries/notes.js";
import { embeddedTexts, setVector, unembeddedWordings } from "../../store/queries/wordings.js";
import { allCues, allNotes } from "../../store/queries/working-state.js";
import type { Cue } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { digest } from "../../text/fingerprint.js";
import { damaged } from "./document.js";

const [text, number] = [z.string(), z.number()];

const SavedCue = z.object({
  ...{ project: text, key: text, taught_by: text, culprit: text, needs: z.array(text), unless: z.array(text) },
  family: text,
  record: z.record(text, z.tuple([number, number])),
  recovered: z.literal([0, 1]),
  lesson_id: text.nullable(),
  held: z
    .object({
      tool: text,
      action: text,
      feedback: text,
      at: number,
      session: text.nullable(),
      call_id: text.nullable(),
    })
    .nullable(),
  ...{ error: text.optional(), label: text.optional(), machine: text.optional(), folder: text.optional() },
  ...{ size: number.optional(), sessions: number.optional(), last_session: text.nullable().optional() },
  ...{ candidate: text.optional(), has_worked: z.literal(true).optional() },
  ...{ warnings: number, warned_at: number.nullable(), last_seen: number },
}) satisfies z.ZodType<Cue>;

const SavedNote = z.object({
  shelf: z.enum(["project", "session", "mark"]),
  project: text,
  key: text,
  value: z.json(),
  at: number,
});

/** One tenant's memory. All but `events` may be left out. */
const Section = z.object({
  events: z.array(z.unknown()),
  cues: z.array(SavedCue).default([]),
  notes: z.array(SavedNote).default([]),
  embedder: text.optional(),
  /** By the digest of the text, so that a start need not embed it all again. */
  vectors: z.record(text, z.base64()).default({}),
});

export async function dumpSection(tx: Tx): Promise<z.input<typeof Section>> {
  const events: object[] = [];
  for await (const event of eventsInOrder((page) => page(tx), undefined)) events.push(portable(event));
  const vectors = (await embeddedTexts(tx)).map((row) => [digest(row.text), row.vector.toString("base64")]);
  return {
    events,
    // A cue that an event teaches, and that has no track record yet, is made again when the events are loaded.
    cues: (await allCues(tx, undefined)).filter(
      (cue) => !cue.taught_by || cue.warnings > 0 || cue.recovered || Object.keys(cue.record).length > 0,
    ),
    notes: (await allNotes(tx)) as z.input<typeof SavedNote>[],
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
  const { events, cues, notes, embedder, vectors } = section.data;
  for (const [at, event] of events.entries()) {
    try {
      await admit(tx, readEvent(event));
    } catch (error) {
      throw error instanceof MemoryError ? damaged(name, `event ${at + 1}: ${error.message}`) : error;
    }
  }
  for (const cue of cues) await saveCue(tx, cue);
  for (const { value, at, ...place } of notes) await setNote(tx, place, value, at);

  await setMeta(tx, "embedder", embedder);
  const known = new Map(Object.entries(vectors).map(([key, base64]) => [key, Buffer.from(base64, "base64")]));
  const sizes = new Set([...known.values()].map((bytes) => bytes.length));
  // Vectors can be made again, so faulty ones are no reason to refuse.
  if (embedder === undefined || sizes.size > 1 || [...sizes].some((size) => size === 0 || size % 4 !== 0)) return;
  for (const wording of await unembeddedWordings(tx, Number.MAX_SAFE_INTEGER)) {
    const bytes = known.get(digest(wording.text));
    if (bytes) await setVector(tx, wording, fromBytes(bytes));
  }
}
