import type { ScopedSuspect } from "../../blame/suspects.js";
import type { CallSite } from "../../calls/call-site.js";
import { formerNames } from "../../store/queries/former-names.js";
import { addMissingNotes, getNote, type NoteKey, setNote } from "../../store/queries/notes.js";
import type { Tx } from "../../store/store.js";
import { hashText } from "../../text/fingerprint.js";
import type { Session } from "./session.js";

// A mark records that something has happened, such as "this context was warned of that cue". Only the hash of its text
// is stored, so the texts must not change.

const MAX_WORKED_MARKS_PER_CALL = 40;

const markNote = (text: string): NoteKey => ({ shelf: "mark", project: "", key: hashText(text) });

// Not by project: a session is one context, wherever the agent goes in it.
const inSession = ({ session }: CallSite, text: string): NoteKey => markNote(`${session ?? ""} ${text}`);

export async function hasMark(tx: Tx, site: CallSite, text: string): Promise<boolean> {
  return (await getNote(tx, inSession(site, text))) !== undefined;
}

/** Sets a mark in a session. Gives false if it was set already. */
export async function addMark(tx: Tx, site: CallSite, text: string, now: number): Promise<boolean> {
  if (await hasMark(tx, site, text)) return false;
  await setNote(tx, inSession(site, text), 1, now);
  return true;
}

/** The marks for what one context has been told. A subagent has its own, and a compaction starts a new one. */
export interface ContextMarks {
  has(text: string): Promise<boolean>;
  /** Gives false if the context was told this already. */
  add(text: string, now: number): Promise<boolean>;
}

export function contextMarks(tx: Tx, site: CallSite, { contexts = {} }: Session): ContextMarks {
  const agent = site.agent ?? "";
  const context = `${agent} ${Object.hasOwn(contexts, agent) ? contexts[agent] : 0}`;
  return {
    has: (text) => hasMark(tx, site, `${context} ${text}`),
    add: (text, now) => addMark(tx, site, `${context} ${text}`, now),
  };
}

const workedMark = (project: string, cueKey: string): NoteKey => markNote(`worked ${project} ${cueKey}`);

/**
 * Marks suspects as having worked in a project. A program, flag or file that has worked before and fails once is more
 * often an accident (another branch, a broken PATH) than a mistake.
 */
export function markAsWorked(tx: Tx, site: CallSite, suspects: readonly ScopedSuspect[], now: number): Promise<void> {
  const keys = [...new Set(suspects.map(({ cueKey }) => cueKey))].slice(0, MAX_WORKED_MARKS_PER_CALL);
  const marks = keys.map((key) => workedMark(site.project, key));
  return addMissingNotes(tx, marks, 1, now);
}

export async function hasWorkedBefore(tx: Tx, site: CallSite, cueKey: string): Promise<boolean> {
  // A mark is a hash that includes the project's name, so a rename cannot move it.
  const former = [...(await formerNames(tx))].filter(([, current]) => current === site.project).map(([name]) => name);
  for (const project of [site.project, ...former])
    if ((await getNote(tx, workedMark(project, cueKey))) !== undefined) return true;
  return false;
}
