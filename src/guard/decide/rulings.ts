import { hasPassed } from "../../rules/passed-commands.js";
import { uniqueBy } from "../../runtime/arrays.js";
import type { BrokenRule } from "../../schemas/rules.js";
import { matchesGlob } from "../../text/glob.js";
import { MARKS } from "../model/marks.js";
import { progressIn } from "../model/session.js";
import {
  type Breach,
  type CallSnapshot,
  type GuardSettings,
  isCritical,
  mayDeny,
  type VerdictSnapshot,
} from "../model/snapshot.js";

/** A rule that a call breaks, and what follows from that: deny, ask, warn and so on. */
export type Ruling = Breach & Pick<BrokenRule, "outcome">;

/** The breaches that still hold given what the session has done, one for each id. A `critical` lesson's comes first. */
export function standingBreaches(breaches: readonly Breach[], { session, call }: CallSnapshot): Breach[] {
  const { passed } = progressIn(session, call.location);
  const hasWritten = (glob: string): boolean =>
    session.changes.some(({ names }) => names.some((path) => matchesGlob(glob, path)));
  const standing = breaches
    .filter(({ awaits }) => !awaits?.every((command) => hasPassed(command, passed)))
    .filter(({ after_writing }) => !after_writing || hasWritten(after_writing))
    .sort((a, b) => Number(isCritical(b)) - Number(isCritical(a)));
  return uniqueBy(standing, ({ id }) => id);
}

export function rulingsOn(snapshot: VerdictSnapshot, settings: GuardSettings): Ruling[] {
  const { site, muted, marks } = snapshot;
  const outcomeOf = (breach: Breach): Ruling["outcome"] => {
    if (muted.has(breach.id)) return "muted";
    if (isCritical(breach)) return mayDeny(settings) ? "ask" : "warn";
    if (marks.has(MARKS.overrode(site, breach.id, "twice"))) return "quiet";
    const wasTold = marks.has(MARKS.toldOfBreach(snapshot, breach));
    if (!mayDeny(settings)) return wasTold ? "quiet" : "warn";
    return wasTold ? "override" : "deny";
  };
  return standingBreaches(snapshot.breaches, snapshot).map((breach) => ({ ...breach, outcome: outcomeOf(breach) }));
}

export const withOutcomeIn = (rulings: readonly Ruling[], ...outcomes: Ruling["outcome"][]): Ruling[] =>
  rulings.filter(({ outcome }) => outcomes.includes(outcome));
