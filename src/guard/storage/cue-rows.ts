// A row of `cues` has the fields of every kind of cue. These two functions are the only ones that know how they map.

import { familyNames } from "../../blame/families/index.js";
import { deniesOnFirstFailure } from "../../blame/suspects.js";
import { cueRow } from "../../lessons/triggers.js";
import { FIX_FAMILY, isLearnedRow, SEEN_WORKING_ON, STATED_FAMILY, type StoredCue } from "../../store/guard-schema.js";
import { cuesByKey, latestLearnedCues } from "../../store/queries/cues.js";
import type { ProjectFilter, Tx } from "../../store/store.js";
import { type Cue, type LearnedCue, scopeOf, type TrackRecord, type Trigger } from "../model/cue.js";
import { labelOfKey } from "../model/describe-cue.js";
import { machineWideCues } from "../model/match-cues.js";

export function cueFromRow(row: StoredCue): Cue {
  const { project, key, taught_by, family, culprit, size, needs, unless } = row;
  if (family === FIX_FAMILY) {
    const counts = Object.entries(row.record).filter(([name]) => name.startsWith(SEEN_WORKING_ON));
    const timesWorked = Object.fromEntries(
      counts.map(([name, [, times]]) => [name.slice(SEEN_WORKING_ON.length), times]),
    );
    return { kind: "fix", project, key, lesson: taught_by, timesWorked, lastSeen: row.last_seen };
  }
  const track: TrackRecord = {
    outcomes: row.record,
    recovered: row.recovered === 1,
    warnings: row.warnings,
    warnedAt: row.warned_at,
    lastSeen: row.last_seen,
  };
  if (!isLearnedRow(row)) {
    const trigger: Trigger = needs.length > 0 ? { type: "command", needs, unless } : { type: "part", culprit, size };
    return { kind: "stated", project, key, lesson: taught_by, trigger, track };
  }
  return {
    kind: "learned",
    project,
    key,
    family,
    culprit,
    size,
    track,
    // Formats 1 and 2 stored neither a label nor a scope.
    label: row.label ?? labelOfKey(key),
    scope: row.label === undefined ? { type: "anywhere" } : scopeOf(row),
    lesson: row.lesson_id,
    held: row.held,
    error: row.error,
    sessions: row.sessions,
    lastSession: row.last_session,
    hasWorked: row.has_worked === true,
    doubtfulFix: row.candidate,
    conditions: row.conditions,
    isProven: row.proven,
    // If it is not known how the disk looked at the failure, how it looks now proves nothing.
    lookedCured: row.looked_cured ?? true,
  };
}

export function rowFromCue(cue: Cue): StoredCue {
  const own = { project: cue.project, key: cue.key, lesson_id: cue.lesson };
  if (cue.kind === "fix") {
    const counts = Object.entries(cue.timesWorked).map(([machine, times]) => [SEEN_WORKING_ON + machine, [0, times]]);
    const record = Object.fromEntries(counts);
    return cueRow({ ...own, taught_by: cue.lesson, family: FIX_FAMILY, record, last_seen: cue.lastSeen });
  }
  const { outcomes, recovered, warnings, warnedAt, lastSeen } = cue.track;
  const tracked = {
    ...own,
    record: outcomes,
    recovered: recovered ? 1 : 0,
    warnings,
    warned_at: warnedAt,
    last_seen: lastSeen,
  } as const;
  if (cue.kind === "stated") {
    const { type: _, ...trigger } = cue.trigger;
    return cueRow({ ...tracked, ...trigger, taught_by: cue.lesson, family: STATED_FAMILY });
  }
  const { family, culprit, size, held, error, sessions } = cue;
  const { type, ...place } = cue.scope;
  return cueRow({
    ...tracked,
    ...place,
    family,
    culprit,
    size,
    held,
    error,
    sessions,
    label: type === "anywhere" ? undefined : cue.label,
    last_session: cue.lastSession,
    has_worked: cue.hasWorked || undefined,
    candidate: cue.doubtfulFix,
    conditions: cue.conditions,
    proven: cue.isProven || undefined,
    looked_cured: cue.lookedCured,
  });
}

/** Those of some rows that are cues of one of the given kinds. */
export function cuesOfKind<Kind extends Cue["kind"]>(rows: readonly StoredCue[], ...kinds: Kind[]) {
  return rows.map(cueFromRow).filter((cue): cue is Extract<Cue, { kind: Kind }> => kinds.includes(cue.kind as Kind));
}

/** The cues of some kinds that have one of some keys. */
export async function loadCues<Kind extends Cue["kind"]>(
  tx: Tx,
  projects: ProjectFilter,
  keys: readonly string[],
  ...kinds: Kind[]
) {
  return cuesOfKind(await cuesByKey(tx, projects, keys), ...kinds);
}

/** The latest `count` learned cues that have a lesson. */
export async function loadLatestCues(tx: Tx, projects: ProjectFilter, count: number, families = familyNames()) {
  return cuesOfKind(await latestLearnedCues(tx, projects, families, count), "learned");
}

/** The cues that hold in all of a machine's projects, among the latest `count` of the families that can. */
export async function latestMachineWideCues(tx: Tx, count: number): Promise<LearnedCue[]> {
  const families = familyNames((family) => family.scope === "machine" && deniesOnFirstFailure(family));
  return machineWideCues(await loadLatestCues(tx, undefined, count, families));
}
