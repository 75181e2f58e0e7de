// Sessions, marks and each project's counts are kept in the store's notes, outside the event log.

import type { CallSite } from "../../calls/call-site.js";
import { type StoredProjectState, ZERO_COUNTS } from "../../store/guard-schema.js";
import { trimLearnedCues } from "../../store/queries/cues.js";
import { mutesOf } from "../../store/queries/mutes.js";
import { addMissingNotes, getNote, type NoteKey, notesOnShelf, setNote, trimNotes } from "../../store/queries/notes.js";
import type { Tx } from "../../store/store.js";
import { hashText } from "../../text/fingerprint.js";
import type { Mark } from "../model/marks.js";
import type { ProjectState } from "../model/project-state.js";
import { type CheckoutProgress, newSession, type Session, UNKNOWN_CHECKOUT } from "../model/session.js";

/** For each tenant. */
const MAX_KEPT = { cues: 20_000, sessions: 300, marks: 100_000 };
/** One project has the state trimmed at its first call, and then once in so many. */
const CALLS_BETWEEN_TRIMS = 512;

type ProjectId = Pick<CallSite, "project">;
type SessionId = Pick<CallSite, "project" | "session">;

const projectNote = ({ project }: ProjectId): NoteKey => ({ shelf: "project", project, key: "" });
const sessionNote = ({ project, session }: SessionId): NoteKey => ({ shelf: "session", project, key: session ?? "" });
const markNote = (mark: Mark): NoteKey => ({ shelf: "mark", project: "", key: hashText(mark) });

export async function storedProjectState(tx: Tx, site: ProjectId): Promise<StoredProjectState> {
  return (await getNote<StoredProjectState>(tx, projectNote(site))) ?? { odds: {}, counts: {} };
}

export function saveStoredProjectState(tx: Tx, site: ProjectId, state: StoredProjectState, now: number): Promise<void> {
  return setNote(tx, projectNote(site), state, now);
}

export async function loadProjectState(tx: Tx, site: ProjectId): Promise<ProjectState> {
  const { odds, counts, roots = [], rules = {} } = await storedProjectState(tx, site);
  return { priors: odds, counts: { ...ZERO_COUNTS, ...counts }, roots, rules };
}

export async function saveProjectState(tx: Tx, site: ProjectId, state: ProjectState, now: number): Promise<void> {
  const stored = await storedProjectState(tx, site);
  const counted = Object.entries(state.rules).map(([id, counts]) => [id, { ...counts, muted: false }]);
  const rules = Object.fromEntries([
    ...counted,
    ...mutedInFormat3(stored).map((id) => [id, { ...stored.rules?.[id], ...state.rules[id], muted: true }]),
  ]);
  const { priors: odds, counts, roots } = state;
  await saveStoredProjectState(tx, site, { ...stored, odds, counts, roots, rules }, now);
  if (counts.calls !== stored.counts.calls && counts.calls % CALLS_BETWEEN_TRIMS === 1) await trimState(tx, now);
}

/** The checkout in which each project's latest call ran. */
export async function latestCheckouts(tx: Tx): Promise<string[]> {
  const states = await notesOnShelf<StoredProjectState>(tx, "project", undefined);
  return states.flatMap(({ roots = [] }) => roots.slice(-1));
}

/** A session as it is stored. Format 3 kept `passed` and `last_write` for the session as a whole. */
export type StoredSession = Session & Partial<CheckoutProgress>;

export async function loadSession(tx: Tx, site: SessionId): Promise<Session> {
  const { passed, last_write, ...session } =
    (await getNote<StoredSession>(tx, sessionNote(site))) ?? (newSession() as StoredSession);
  return passed ? { checkouts: { [UNKNOWN_CHECKOUT]: { passed, last_write } }, ...session } : session;
}

export async function saveSession(tx: Tx, site: SessionId, session: Session, now: number): Promise<void> {
  const isNew = (await getNote(tx, sessionNote(site))) === undefined;
  await setNote(tx, sessionNote(site), session, now);
  if (isNew) await trimNotes(tx, "session", MAX_KEPT.sessions, now);
}

/** Those of some marks that are set. */
export async function loadMarks(tx: Tx, marks: readonly Mark[]): Promise<Mark[]> {
  const set: Mark[] = [];
  for (const mark of marks) if ((await getNote(tx, markNote(mark))) !== undefined) set.push(mark);
  return set;
}

export const saveMarks = (tx: Tx, marks: readonly Mark[], at: number): Promise<void> =>
  addMissingNotes(tx, [...new Set(marks)].map(markNote), 1, at);

export async function trimState(tx: Tx, now: number): Promise<void> {
  await trimLearnedCues(tx, MAX_KEPT.cues, now);
  await trimNotes(tx, "mark", MAX_KEPT.marks, now);
}

const mutedInFormat3 = ({ rules = {} }: StoredProjectState): string[] =>
  Object.keys(rules).filter((id) => rules[id]?.muted);

/** The mutes of a project that format 3 kept with its counts, and that the log has no decision about. */
export async function unloggedMutes(tx: Tx, site: ProjectId): Promise<string[]> {
  const logged = await mutesOf(tx, site.project);
  return mutedInFormat3(await storedProjectState(tx, site)).filter((id) => !Object.hasOwn(logged, id));
}

/** The ids of the rules and cues that are switched off in a project. */
export async function loadMuted(tx: Tx, site: ProjectId): Promise<Set<string>> {
  const logged = await mutesOf(tx, site.project);
  const ids = [...Object.keys(logged), ...mutedInFormat3(await storedProjectState(tx, site))];
  return new Set(ids.filter((id) => logged[id]?.muted ?? true));
}
