import { showsError } from "../../blame/error-lines.js";
import { addKnownRoot } from "../../calls/call-site.js";
import { isPlumbing, showsText } from "../../calls/programs.js";
import type { ObserveReply } from "../../schemas/guard.js";
import { type Effect, type LessonEffect, type LessonRef, lessonsOf } from "../model/effects.js";
import { MARKS } from "../model/marks.js";
import { advanceSession, type Session, withOpenFailures } from "../model/session.js";
import type { OutcomeSnapshot } from "../model/snapshot.js";
import { markCuredCues } from "./cures.js";
import { type Draft, startDraft } from "./draft.js";
import { learnFromFailure } from "./failures.js";
import { learnFromFindings } from "./findings.js";
import { learnFixes, retireFailedFixes, workingParts } from "./fixes.js";
import { failedCallsAfter, learnMisuses } from "./misuses.js";
import { countAcceptedDenials, countCall, countMatches, showsWorking } from "./outcomes.js";
import { learnFromRejection } from "./rejections.js";

/** What a call has taught. */
export interface Learning {
  status: ObserveReply["status"];
  /** The lesson that was recorded or given a fix. */
  lesson?: LessonRef | undefined;
  /** These are committed first, since a cue may name a lesson that one of them makes. */
  lessonEffects: LessonEffect[];
  effects: Effect<LessonRef>[];
}

type Result = Pick<Learning, "status" | "lesson"> & { session: Session };

const MAX_WORKED_MARKS_PER_CALL = 40;

/** What is to be stored after a call has run. */
export function learn(snapshot: OutcomeSnapshot): Learning {
  const { rejected } = snapshot.outcome;
  const draft = startDraft(snapshot);
  const { status, lesson, session }: Result = rejected
    ? { status: "recorded", lesson: learnFromRejection(draft, snapshot), session: snapshot.session }
    : learnFromRun(draft, snapshot);
  const effects: Effect<LessonRef>[] = [
    ...draft.saved().map((cue) => ({ type: "saveCue", cue }) as const),
    { type: "countWarnings", lessons: rejected ? [] : lessonsOf(snapshot.objections), at: snapshot.now },
    { type: "setMarks", marks: draft.marks, at: snapshot.now },
    { type: "saveSession", session: { ...session, denied: undefined } },
    {
      type: "saveProject",
      project: { ...draft.project, roots: addKnownRoot(draft.project.roots, snapshot.workspace) },
    },
  ];
  return { status, lesson, lessonEffects: draft.lessonEffects, effects };
}

function learnFromRun(draft: Draft, snapshot: OutcomeSnapshot): Result {
  const { site, call, culprits, outcome, worked } = snapshot;
  countCall(draft, snapshot);
  countAcceptedDenials(draft, snapshot);
  const met = countMatches(draft, snapshot);

  const ofOthers = snapshot.session.failures.filter(({ agent }) => agent !== site.agent);
  const waiting = snapshot.session.failures
    .filter(({ agent }) => agent === site.agent)
    .map(({ was_denied: _, ...failure }) => ({ ...failure, calls_since: (failure.calls_since ?? 0) + 1 }));
  const advanced = advanceSession(snapshot.session, call, outcome, worked, met);
  const session: Session = {
    ...advanced,
    failures: [...ofOthers, ...waiting],
    failed_calls: failedCallsAfter(snapshot),
    open_check: learnFromFindings(draft, snapshot),
    ...(!worked && { last_failure: advanced.step }),
  };
  if (culprits.length > 0) {
    const { lesson, opened } = learnFromFailure(draft, snapshot, session.step);
    retireFailedFixes(draft, snapshot);
    return { status: lesson ? "recorded" : "captured", lesson, session: withOpenFailures(session, site.agent, opened) };
  }
  if (!worked) return { status: "expected", session };

  markCuredCues(draft, snapshot);
  const working = workingParts(snapshot);
  const proven = working.suspects.filter(
    (each) => (each.family.mayBeAccidental || each.isName) && showsWorking(each, outcome.output),
  );
  const provenKeys = [...new Set(proven.map(({ cueKey }) => cueKey))].slice(0, MAX_WORKED_MARKS_PER_CALL);
  draft.marks.push(...provenKeys.map((key) => MARKS.worked(site.project, key)));
  // Through a pipe, an error that no family knows may still be an error.
  const isMasked = call.commands.some(
    (command) => command.role !== "decides" && !isPlumbing(command) && !showsText(command),
  );
  if (isMasked && showsError(outcome.output)) return { status: "success", session };
  const { stillOpen, fixed: byFamily } = learnFixes(draft, snapshot, working, waiting);
  const fixed = learnMisuses(draft, snapshot) ?? byFamily;
  return {
    status: fixed ? "fixed" : "success",
    lesson: fixed,
    session: { ...session, failures: [...ofOthers, ...stillOpen] },
  };
}
