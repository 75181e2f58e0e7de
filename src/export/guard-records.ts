import * as z from "zod";
import { machineSuffix } from "../blame/suspects.js";
import type { StoredSession } from "../guard/storage/state.js";
import { machineId } from "../settings/machine.js";
import { cueSchema } from "../store/cue-schema.js";
import { SEEN_WORKING_ON, type StoredCue, type StoredProjectState } from "../store/guard-schema.js";
import { saveCue } from "../store/queries/cues.js";
import { lastSeq } from "../store/queries/events.js";
import { allNotes, cuesToSave, deleteCue, type Note } from "../store/queries/guard-state.js";
import { lessonsById } from "../store/queries/lessons.js";
import { notesOnShelf, setNote } from "../store/queries/notes.js";
import { addUses, storedUses } from "../store/queries/uses.js";
import type { ProjectFilter, Tx } from "../store/store.js";
import { sanitize } from "../text/sanitize.js";

// The guard's track records and the lessons' uses are not events, so an exported log carries them in its closing line.

/** Half of the longest line that an import accepts. */
const MAX_RECORDS_BYTES = 32 * 1024 * 1024;

const number = z.number();
const integer = z.int();
const text = z.string().transform(sanitize);
/** A key is matched as it stands, so one that sanitizing would change is of no use. */
const key = z
  .string()
  .max(400)
  .refine((value) => sanitize(value) === value.trim());
const texts = z.array(text);
const tallies = z.record(key, z.tuple([number, number]));
const family = z.string().regex(/^[a-z-]{1,40}$/);

const ExportedCue = cueSchema({ text, key, integer }).extend({
  family,
  // `repair` trusts only what hooks saw in this very store.
  record: tallies.transform((all) =>
    Object.fromEntries(Object.entries(all).filter(([name]) => !name.startsWith(SEEN_WORKING_ON))),
  ),
}) satisfies z.ZodType<StoredCue>;

const ExportedProjectState = z.object({
  odds: tallies,
  counts: z.object({
    calls: integer,
    failures: integer,
    warnings: integer,
    warned_failed: integer,
    warned_succeeded: integer,
    denials: integer,
    denials_overridden: integer,
    warned_changed: integer.default(0),
  }),
  roots: texts.optional(),
  rules: z.record(key, z.object({ stopped: integer, overridden: integer, muted: z.boolean() })).optional(),
}) satisfies z.ZodType<StoredProjectState>;

/** Without `unsent`, which would reach an agent as the guard's own words, and without what waits for the very next call. */
const ExportedSession = z.object({
  step: integer,
  met: z.record(key, z.tuple([integer, z.boolean()])),
  changes: z.array(z.object({ installs: z.boolean(), names: texts, step: integer })),
  files: z.record(text, texts),
  failures: z.array(
    z.object({
      step: integer,
      tool: text,
      action: text,
      family,
      culprit: text,
      cues: z.array(key),
      install: text.optional(),
      folder: text.optional(),
      agent: text.optional(),
      calls_since: integer.optional(),
      was_denied: z.boolean().optional(),
    }),
  ),
  failed_calls: z
    .array(
      z.object({
        tool: text,
        action: text,
        cwd: text,
        evidence: text,
        error: text,
        cues: z.array(key),
        agent: text.optional(),
        calls_since: integer,
      }),
    )
    .optional(),
  open_check: z.object({ command: text, rules: texts, cure: text.optional() }).optional(),
  denied: key.optional(),
  last_failure: integer.optional(),
  turn_start: integer.optional(),
  contexts: z.record(key, number).optional(),
  last_write: integer.optional(),
  passed: z.array(key).optional(),
  checkouts: z.record(key, z.object({ passed: z.array(key), last_write: integer.optional() })).optional(),
}) satisfies z.ZodType<StoredSession>;

const noteFields = { project: key, key, at: number };
const ExportedNote = z.discriminatedUnion("shelf", [
  z.object({ ...noteFields, shelf: z.literal("project"), value: ExportedProjectState }),
  z.object({ ...noteFields, shelf: z.literal("session"), value: ExportedSession }),
  z.object({ ...noteFields, shelf: z.literal("mark"), value: z.literal(1) }),
]);

const ExportedUses = z.object({
  lesson: key,
  recalls: integer.min(0),
  warnings: integer.min(0),
  at: integer.min(0).max(8.64e15),
});

const ExportedCueOrNote = z.union([
  z.object({ cue: ExportedCue }),
  z.object({ note: ExportedNote }),
  z.object({ uses: ExportedUses }),
]);
export type ExportedCueOrNote = z.output<typeof ExportedCueOrNote>;

/** As much as fits in a line: each project's counts and its lessons' uses, then the latest cues, then the latest notes. */
export async function exportGuardRecords(tx: Tx, projects: ProjectFilter): Promise<object[]> {
  const cues = (await cuesToSave(tx, projects)).sort((a, b) => b.last_seen - a.last_seen);
  const notes = (await allNotes(tx))
    // The list of denials holds whole calls, and the guard needs none of it.
    .filter(({ shelf, project }) => shelf !== "denial" && (projects?.includes(project) ?? true))
    .sort((a, b) => b.at - a.at);
  let bytesLeft = MAX_RECORDS_BYTES;
  return [
    ...notes.filter(({ shelf }) => shelf === "project").map((note) => ({ note: withoutSeq(note) })),
    ...(await storedUses(tx, projects)).map((uses) => ({ uses })),
    ...cues.map((cue) => ({ cue })),
    ...notes.filter(({ shelf }) => shelf !== "project").map((note) => ({ note })),
  ].filter((record) => {
    bytesLeft -= Buffer.byteLength(JSON.stringify(record)) + 1;
    return bytesLeft >= 0;
  });
}

/** `taught_through` is a `seq`, which means nothing in another store, and would show how much other tenants write. */
function withoutSeq(note: Note): Note {
  const { taught_through: _, ...value } = note.value as StoredProjectState;
  return { ...note, value };
}

/** The records of a closing line, checked and sanitized. One that is not valid is left out: the guard can learn it again. */
export function parseGuardRecords(given: unknown): ExportedCueOrNote[] {
  return (Array.isArray(given) ? given : []).flatMap((record) => ExportedCueOrNote.safeParse(record).data ?? []);
}

/** Only an empty tenant imports guard records. Any other has its own, or may have purged the text that they quote. */
export async function isEmptyTenant(tx: Tx): Promise<boolean> {
  return (await lastSeq(tx)) === 0 && (await notesOnShelf(tx, "project", undefined)).length === 0;
}

/** Re-keys this machine's cues, so that they survive a move: a local store calls it "", and a shared store by its id. */
function onThisMachine(cue: StoredCue, machine: string): StoredCue {
  if (cue.machine !== "" && cue.machine !== machineId()) return cue;
  const key = cue.key.slice(0, cue.key.length - machineSuffix(cue.machine).length);
  return { ...cue, machine, key: key + machineSuffix(machine) };
}

/** Stores records after the events of their log. `machine` is what the store calls this machine. */
export async function restoreGuardRecords(
  tx: Tx,
  records: readonly ExportedCueOrNote[],
  machine: string,
): Promise<void> {
  const lessons = await lessonsById(
    tx,
    records.flatMap((record) => ("cue" in record && record.cue.lesson_id) || []),
  );
  for (const record of records) {
    if ("uses" in record) await addUses(tx, [record.uses]);
    else if ("note" in record) {
      const { value, at, ...where } = record.note;
      await setNote(tx, where, value, at);
    } else if (record.cue.lesson_id === null || lessons.get(record.cue.lesson_id)) {
      const cue = onThisMachine(record.cue, machine);
      if (cue.key !== record.cue.key) await deleteCue(tx, record.cue);
      await saveCue(tx, cue);
    }
  }
}
