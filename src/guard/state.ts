import { capCues } from "../store/queries/cues.js";
import { capNotes, getNote, notesOn, type Place, setNote } from "../store/queries/notes.js";
import type { Projects, Tx } from "../store/store.js";
import { digest } from "../text/fingerprint.js";
import type { Odds } from "./odds.js";
import { newSession, type Session } from "./session.js";

// The guard's working state lies outside the log, and is capped for each tenant.
const MOST = { cues: 20_000, sessions: 300, marks: 100_000 };

const NO_CALLS = {
  calls: 0,
  failures: 0,
  warnings: 0,
  warned_failed: 0,
  warned_succeeded: 0,
  warned_changed: 0,
  denials: 0,
  denials_overridden: 0,
};
export type GuardCounts = typeof NO_CALLS;

export interface ProjectState {
  odds: Odds;
  counts: GuardCounts;
}

/** One session's work in one project. */
export interface Where {
  project: string;
  session: string | undefined;
}

const ofProject = ({ project }: Where): Place => ({ shelf: "project", project, key: "" });
const ofSession = ({ project, session }: Where): Place => ({ shelf: "session", project, key: session ?? "" });

export async function loadProject(tx: Tx, where: Where): Promise<ProjectState> {
  const stored = await getNote<ProjectState>(tx, ofProject(where));
  // Counts that were stored by an older version lack the newer ones.
  return { odds: {}, ...stored, counts: { ...NO_CALLS, ...stored?.counts } };
}

export async function saveProject(tx: Tx, where: Where, state: ProjectState, now: number): Promise<void> {
  await setNote(tx, ofProject(where), state, now);
  if (state.counts.calls % 512 !== 64) return;
  await capCues(tx, MOST.cues);
  await capNotes(tx, "session", MOST.sessions);
  await capNotes(tx, "mark", MOST.marks);
}

export async function loadSession(tx: Tx, where: Where): Promise<Session> {
  return (await getNote<Session>(tx, ofSession(where))) ?? newSession();
}

export function saveSession(tx: Tx, where: Where, session: Session, now: number): Promise<void> {
  return setNote(tx, ofSession(where), session, now);
}

/** Notes that something has happened in a session, and says whether that is news. */
export async function isFirstTime(tx: Tx, { session }: Where, what: string, now: number): Promise<boolean> {
  // Not by project: a session is one context, wherever the agent goes in it.
  const place: Place = { shelf: "mark", project: "", key: digest(`${session ?? ""} ${what}`) };
  if (await getNote(tx, place)) return false;
  await setNote(tx, place, 1, now);
  return true;
}

export async function guardCounts(tx: Tx, projects: Projects): Promise<GuardCounts> {
  const total = { ...NO_CALLS };
  for (const { counts } of await notesOn<ProjectState>(tx, "project", projects)) {
    for (const name of Object.keys(total) as (keyof GuardCounts)[]) total[name] += counts[name] ?? 0;
  }
  return total;
}
