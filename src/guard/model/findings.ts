// A finding has a learned cue, for its counts and its lesson. It matches no call, so it never denies one.

import { DAY_MS } from "../../schemas/vocabulary.js";
import type { LearnedCue } from "./cue.js";

export const FINDING_FAMILY = "finding";

export const findingKey = (rule: string): string => `${FINDING_FAMILY} ${rule}`;
export const ruleOfFinding = ({ key }: { key: string }): string => key.slice(FINDING_FAMILY.length + 1);

/** The kinds of file in which a finding has come up, which its cue keeps in `culprit`. */
export const kindsOfFinding = ({ culprit }: { culprit: string }): string[] => culprit.split(" ").filter(Boolean);

/** A finding that has not come up for this long is no longer told. */
const FADES_AFTER_DAYS = 45;
const HALF_LIFE_DAYS = 21;

/** The findings that still recur in some kinds of file, the commonest first. */
export function findingsToTell(cues: readonly LearnedCue[], kinds: readonly string[], now: number): LearnedCue[] {
  const ageOf = ({ track }: LearnedCue): number => Math.max(0, now - track.lastSeen) / DAY_MS;
  const weightOf = (cue: LearnedCue): number => (cue.sessions ?? 0) * 0.5 ** (ageOf(cue) / HALF_LIFE_DAYS);
  const isAbout = (cue: LearnedCue): boolean =>
    kindsOfFinding(cue).length === 0 || kindsOfFinding(cue).some((kind) => kinds.includes(kind));
  return cues
    .filter((cue) => cue.lesson && ageOf(cue) <= FADES_AFTER_DAYS && isAbout(cue))
    .sort((a, b) => weightOf(b) - weightOf(a));
}
