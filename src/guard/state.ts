import type { TrackRecord } from "../schemas/rules.js";
import { capCues } from "../store/queries/cues.js";
import { capNotes, getNote, notesOn, type Place, setNote } from "../store/queries/notes.js";
import type { Projects, Tx } from "../store/store.js";
import { digest } from "../text/fingerprint.js";
import type { Priors } from "./confidence.js";
import { newSession, type Session } from "./session.js";
import type { CallSite } from "./workspace.js";

// The guard's working state lies outside the log, and is capped for each tenant.
const MAX_KEPT = { cues: 20_000, sessions: 300, marks: 100_000 };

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

/** This is stored as JSON, so the names of its fields do not change. */
export interface ProjectState {
  odds: Priors;
  counts: GuardCounts;
  /** The checkouts in which its calls have run. */
  roots?: string[];
  /** How far the log has been searched for imported lessons that have no cue. */
  taught_through?: number;
  /** By a rule's id. It holds nothing of the rule's text. */
  rules?: Record<string, TrackRecord>;
}

type SessionId = Pick<CallSite, "project" | "session">;

const ofProject = ({ project }: SessionId): Place => ({ shelf: "project", project, key: "" });
const ofSession = ({ project, session }: SessionId): Place => ({ shelf: "session", project, key: session ?? "" });

export async function loadProject(tx: Tx, site: SessionId): Promise<ProjectState> {
  const stored = await getNote<ProjectState>(tx, ofProject(site));
  // Counts that were stored by an older version lack the newer ones.
  return { odds: {}, ...stored, counts: { ...NO_CALLS, ...stored?.counts } };
}

export async function saveProject(tx: Tx, site: SessionId, state: ProjectState, now: number): Promise<void> {
  await setNote(tx, ofProject(site), state, now);
  if (state.counts.calls % 512 !== 64) return;
  await capCues(tx, MAX_KEPT.cues);
  await capNotes(tx, "session", MAX_KEPT.sessions);
  await capNotes(tx, "mark", MAX_KEPT.marks);
}

export async function loadSession(tx: Tx, site: SessionId): Promise<Session> {
  return (await getNote<Session>(tx, ofSession(site))) ?? newSession();
}

export function saveSession(tx: Tx, site: SessionId, session: Session, now: number): Promise<void> {
  return setNote(tx, ofSession(site), session, now);
}

// Not by project: a session is one context, wherever the agent goes in it.
const ofMark = ({ session }: SessionId, what: string): Place => ({
  shelf: "mark",
  project: "",
  key: digest(`${session ?? ""} ${what}`),
});

export async function hasHappened(tx: Tx, site: SessionId, what: string): Promise<boolean> {
  return (await getNote(tx, ofMark(site, what))) !== undefined;
}

/** Notes that something has happened in a session, and says whether that is news. */
export async function isFirstTime(tx: Tx, site: SessionId, what: string, now: number): Promise<boolean> {
  if (await hasHappened(tx, site, what)) return false;
  await setNote(tx, ofMark(site, what), 1, now);
  return true;
}

export async function guardCounts(tx: Tx, projects: Projects): Promise<GuardCounts> {
  const total = { ...NO_CALLS };
  for (const { counts } of await notesOn<ProjectState>(tx, "project", projects)) {
    for (const name of Object.keys(total) as (keyof GuardCounts)[]) total[name] += counts[name] ?? 0;
  }
  return total;
}

/** What one context has been told. A subagent has its own, and a compaction starts a new one. */
export interface Said {
  has(what: string): Promise<boolean>;
  /** Notes that it is told now, and says whether that is news. */
  add(what: string, now: number): Promise<boolean>;
}

export function saidIn(tx: Tx, site: CallSite, { contexts = {} }: Session): Said {
  const agent = site.agent ?? "";
  const context = `${agent} ${Object.hasOwn(contexts, agent) ? contexts[agent] : 0}`;
  return {
    has: (what) => hasHappened(tx, site, `${context} ${what}`),
    add: (what, now) => isFirstTime(tx, site, `${context} ${what}`, now),
  };
}
