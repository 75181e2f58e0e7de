import type { CallSite } from "../../calls/call-site.js";
import type { RuleTrackRecord } from "../../schemas/rules.js";
import { trimLearnedCues } from "../../store/queries/cues.js";
import { getNote, type NoteKey, notesOnShelf, setNote, trimNotes } from "../../store/queries/notes.js";
import type { Tx } from "../../store/store.js";
import type { Priors } from "../cues/confidence.js";
import { newSession, type Session, withLatest } from "./session.js";

// The guard's state is kept in the store's notes, outside the event log, and is capped for each tenant.
const MAX_KEPT = { cues: 20_000, sessions: 300, marks: 100_000 };

const ZERO_COUNTS = {
  calls: 0,
  failures: 0,
  warnings: 0,
  warned_failed: 0,
  warned_succeeded: 0,
  warned_changed: 0,
  denials: 0,
  denials_overridden: 0,
};
export type GuardCounts = typeof ZERO_COUNTS;

/** This is stored as JSON, so the names of its fields do not change. */
export interface ProjectState {
  /** The priors, under their stored name. */
  odds: Priors;
  counts: GuardCounts;
  /** The checkouts in which its calls have run. */
  roots?: string[];
  /** How far the log has been searched for imported lessons that have no cue. */
  taught_through?: number;
  /** By the id of a rule, or of a cue that was muted. It holds nothing of their text. */
  rules?: Record<string, RuleTrackRecord>;
}

type ProjectId = Pick<CallSite, "project">;
type SessionId = Pick<CallSite, "project" | "session">;

const projectNote = ({ project }: ProjectId): NoteKey => ({ shelf: "project", project, key: "" });
const sessionNote = ({ project, session }: SessionId): NoteKey => ({ shelf: "session", project, key: session ?? "" });

export async function loadProjectState(tx: Tx, site: ProjectId): Promise<ProjectState> {
  const stored = await getNote<ProjectState>(tx, projectNote(site));
  // Counts that were stored by an older version lack the newer ones.
  return { odds: {}, ...stored, counts: { ...ZERO_COUNTS, ...stored?.counts } };
}

export async function saveProjectState(tx: Tx, site: ProjectId, state: ProjectState, now: number): Promise<void> {
  await setNote(tx, projectNote(site), state, now);
  // Trims the state once in 512 calls.
  if (state.counts.calls % 512 !== 64) return;
  await trimLearnedCues(tx, MAX_KEPT.cues);
  await trimNotes(tx, "session", MAX_KEPT.sessions);
  await trimNotes(tx, "mark", MAX_KEPT.marks);
}

export async function loadSession(tx: Tx, site: SessionId): Promise<Session> {
  return (await getNote<Session>(tx, sessionNote(site))) ?? newSession();
}

export function saveSession(tx: Tx, site: SessionId, session: Session, now: number): Promise<void> {
  return setNote(tx, sessionNote(site), session, now);
}

/** The checkout in which each project's latest call ran. */
export async function latestCheckouts(tx: Tx): Promise<string[]> {
  return (await notesOnShelf<ProjectState>(tx, "project", undefined)).flatMap(({ roots = [] }) => roots.slice(-1));
}

/** Every call reads the rules' track records, so only the latest are kept, and those of all muted rules. */
const MAX_TRACK_RECORDS = 300;

export const EMPTY_TRACK_RECORD: RuleTrackRecord = { stopped: 0, overridden: 0, muted: false };

export function updateTrackRecord(state: ProjectState, id: string, change: Partial<RuleTrackRecord>): void {
  const all = state.rules ?? {};
  const muted = Object.entries(all).filter(([, record]) => record.muted);
  const latest = withLatest(all, { [id]: { ...EMPTY_TRACK_RECORD, ...all[id], ...change } }, MAX_TRACK_RECORDS);
  state.rules = { ...Object.fromEntries(muted), ...latest };
}

export function countForRule(state: ProjectState, id: string, what: "stopped" | "overridden"): void {
  updateTrackRecord(state, id, { [what]: (state.rules?.[id]?.[what] ?? 0) + 1 });
}
