// How a call's outcome counts for the cues that it met, and for the project's counts.

import { showsError } from "../../blame/error-lines.js";
import { programFault, timedOut } from "../../blame/families/general.js";
import { deniesOnFirstFailure, type ScopedSuspect } from "../../blame/suspects.js";
import { isShell } from "../../calls/parse-call.js";
import { isPlumbing, isReadOnly, runsChecks, showsText } from "../../calls/programs.js";
import type { GuardCounts } from "../../store/guard-schema.js";
import { fingerprint } from "../../text/fingerprint.js";
import { marksOfTelling } from "../decide/objections.js";
import { recurrenceOf } from "../model/confidence.js";
import { holdsAnywhere, withTrack } from "../model/cue.js";
import { withWarningCounted } from "../model/effects.js";
import type { CueMatch } from "../model/match-cues.js";
import { withCounted } from "../model/project-state.js";
import type { OutcomeSnapshot } from "../model/snapshot.js";
import { countOutcome, type Draft, seenNow } from "./draft.js";
import { withLesson } from "./failures.js";

/** Updates the counts of `stats`. Objections that no hook has told are marked as told, since the call has run. */
export function countCall(draft: Draft, snapshot: OutcomeSnapshot): void {
  const { site, session, call, objections, worked, now } = snapshot;
  const counted: (keyof GuardCounts)[] = worked ? ["calls"] : ["calls", "failures"];
  if (session.denied)
    counted.push(session.denied === fingerprint(call.action) ? "denials_overridden" : "warned_changed");
  if (objections.length > 0) counted.push("warnings", worked ? "warned_succeeded" : "warned_failed");
  draft.project = withCounted(draft.project, ...counted);

  for (const { match } of objections) draft.save(withWarningCounted(match.cue, now));
  // A program may rely on `check` to refuse what someone stated, however often it asks.
  const learned = objections.filter(({ match }) => match.cue.kind === "learned");
  if (site.session) draft.marks.push(...marksOfTelling(snapshot, learned));
}

/**
 * Counts a denial that the agent accepted as a failure of its cue. A denied call never runs, so without this a cue
 * would look worse the better it works.
 */
export function countAcceptedDenials(draft: Draft, snapshot: OutcomeSnapshot): void {
  const { site, session, matches } = snapshot;
  for (const { was_denied, agent, cues } of session.failures) {
    const isAccepted = was_denied && agent === site.agent && !matches.some(({ cue }) => cue.key === cues[0]);
    let cue = isAccepted ? draft.learned(cues[0]) : undefined;
    if (!cue) continue;
    if (cue.lastSession !== site.session)
      cue = withLesson(draft, countOutcome(draft, { cue, situation: "fresh", recurrence: recurrenceOf(cue) }, true));
    draft.save(seenNow(cue, snapshot));
  }
}

/** Counts the outcome for each cue that the call met. Gives, by key, whether that part of the call worked. */
export function countMatches(draft: Draft, snapshot: OutcomeSnapshot): Record<string, boolean> {
  const { site, matches, culprits, now } = snapshot;
  const met: Record<string, boolean> = Object.fromEntries(culprits.map(({ cueKey }) => [cueKey, false]));
  for (const match of matches) {
    const failed = cueFailed(match, snapshot);
    if (failed === undefined) continue;
    met[match.cue.key] = !failed;
    const cue = countOutcome(draft, { ...match, cue: draft.current(match.cue) }, failed);
    // `learnFromFailure` needs to know whether a cue of its own had recovered before it failed, and resets that itself.
    const isLeftToFailure = failed && cue.kind === "learned" && cue.project === site.project;
    draft.save(withTrack(cue, { recovered: isLeftToFailure ? cue.track.recovered : !failed, lastSeen: now }));
  }
  return met;
}

/** Whether the part of the call that met a cue failed. `undefined` where the outcome does not show it. */
function cueFailed({ cue, suspect }: CueMatch, { call, outcome, culprits }: OutcomeSnapshot): boolean | undefined {
  const { ok, output } = outcome;
  const unscopedKey = holdsAnywhere(cue) ? suspect?.key : undefined;
  if (culprits.some(({ key, cueKey, otherKey }) => [cueKey, otherKey].includes(cue.key) || key === unscopedKey))
    return true;
  if (!suspect) return culprits.length > 0 ? true : ok ? false : undefined;
  if (culprits.length > 0) return undefined;
  const { command } = suspect;
  if (!ok) {
    // A call that fails in another way has at least ended, and its program has started.
    if (suspect.family === timedOut || suspect.family === programFault) return output === "" ? undefined : false;
    // Tests that fail have at least been run, so their program, script and flags are there.
    const isOnlyCommand = isShell(call) && call.commands.every((each) => each === command || isPlumbing(each));
    return command && isOnlyCommand && runsChecks(command) && deniesOnFirstFailure(suspect) && output !== ""
      ? false
      : undefined;
  }
  return showsWorking(suspect, output) ? false : undefined;
}

/** Whether a call that succeeded shows that a part of it worked. With its exit code lost, only the output can. */
export function showsWorking({ command, isProbe, succeedsAnyway }: ScopedSuspect, output: string): boolean {
  if (succeedsAnyway) return false;
  if (!command || (command.role === "decides" && !(command.hidesErrors && isReadOnly(command)))) return true;
  if (output === "" || command.hidesErrors || command.role === "handled" || isProbe) return false;
  return !showsError(output) || (showsText(command) && !output.includes(`${command.program}: `));
}
