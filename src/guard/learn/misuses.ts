// The general rule's second source of evidence: a failed call is kept for a few calls, and compared with its retry.

import { errorOfMisuse, readableOutput } from "../../blame/culprits.js";
import { isClientComplaint } from "../../blame/families/expected.js";
import { bypassesCheck } from "../../blame/families/find-fix.js";
import { failedCommand, programFault, sameCall, timedOut } from "../../blame/families/general.js";
import { brokenEnvironment, scriptBug } from "../../blame/families/script-error.js";
import { evidenceIn } from "../../blame/general/evidence.js";
import { type Explanation, explainByRetry } from "../../blame/general/explain.js";
import { misuse, withCondition } from "../../blame/general/misuse.js";
import { withoutIndexes } from "../../blame/general/parts.js";
import { deniesOnFirstFailure, MAX_KEY_LENGTH, suspectsOf } from "../../blame/suspects.js";
import { isShell, parseCall } from "../../calls/parse-call.js";
import { clip } from "../../text/clip.js";
import { hasNeverWorked, withTrack } from "../model/cue.js";
import type { LessonRef } from "../model/effects.js";
import type { FailedCall } from "../model/session.js";
import type { CallSnapshot, ComparedCall, OutcomeSnapshot } from "../model/snapshot.js";
import { addFix, type Draft, type DraftCue, newLearnedCue, seenNow } from "./draft.js";
import { MAX_EXAMPLE_LENGTH, record, sightingOf, withLesson } from "./failures.js";
import { workingParts } from "./fixes.js";

const MAX_CALLS_BEFORE_RETRY = 4;
const MAX_KEPT = { ofOneAgent: 2, ofAll: 32 };
const MAX_ACTION_LENGTH = 4000;

/** Compares a call that worked with each failed call of the same agent that waits for a retry. */
export function compareWithFailedCalls(snapshot: CallSnapshot): ComparedCall[] {
  const { session, site, call, workspace } = snapshot;
  const waiting = (session.failed_calls ?? []).filter(({ agent }) => agent === site.agent);
  return waiting.flatMap((failed) => {
    const failedCall = parseCall(failed, { ...workspace, cwd: failed.cwd });
    const found = explainByRetry(failedCall, failed.evidence, call, workingParts(snapshot).commands);
    if (!found) return [];
    const blamed = suspectsOf(failedCall, site.machine).filter(({ cueKey }) => failed.cues.includes(cueKey));
    return { failed, blamed, explanations: bypassesCheck(failed.action, call.action) ? [] : found };
  });
}

/** The failed calls of a session after one more call, which may itself be one to keep. */
export function failedCallsAfter(snapshot: OutcomeSnapshot): FailedCall[] {
  const { session, site, call, culprits, compared, outcome } = snapshot;
  const all = session.failed_calls ?? [];
  const explained = compared.filter(({ explanations }) => explanations.length > 0 || !isShell(call));
  const own = all
    .filter((failed) => failed.agent === site.agent && failed.calls_since < MAX_CALLS_BEFORE_RETRY)
    .filter((failed) => !explained.some((each) => each.failed === failed))
    .map((failed) => ({ ...failed, calls_since: failed.calls_since + 1 }));
  const output = readableOutput(outcome);
  const isWorthComparing =
    culprits.length > 0 &&
    call.action.length <= MAX_ACTION_LENGTH &&
    !isClientComplaint(output) &&
    !culprits.some(({ family }) => [scriptBug, brokenEnvironment, timedOut, programFault].includes(family));
  if (isWorthComparing) {
    const evidence = evidenceIn(output, call);
    const cues = culprits.filter(({ family }) => family !== sameCall).map(({ cueKey }) => cueKey);
    own.push({
      tool: call.tool,
      action: call.action,
      cwd: call.location.cwd,
      evidence,
      error: errorOfMisuse(evidence, output, call),
      cues,
      agent: site.agent,
      calls_since: 0,
    });
  }
  const ofOthers = all.filter(({ agent }) => agent !== site.agent);
  return [...ofOthers, ...own.slice(-MAX_KEPT.ofOneAgent)].slice(-MAX_KEPT.ofAll);
}

/** Makes cues and lessons of what the comparisons have found. Gives the last lesson that got a fix. */
export function learnMisuses(draft: Draft, snapshot: OutcomeSnapshot): LessonRef | undefined {
  const alreadyFixed = draft.lessonEffects.flatMap((effect) =>
    effect.type === "fixWorked" && effect.text ? effect.lesson : [],
  );
  let fixed: LessonRef | undefined;
  for (const compared of snapshot.compared)
    for (const explanation of compared.explanations) {
      const lesson = learnMisuse(draft, snapshot, compared, explanation);
      // A fix for the kind of mistake is worth more than a family's for one value.
      if (!lesson || (alreadyFixed.includes(lesson) && ["present", "affix"].includes(explanation.condition.test)))
        continue;
      alreadyFixed.push(lesson);
      addFix(draft, lesson, explanation.fix);
      fixed = lesson;
    }
  return fixed;
}

/** Gives the lesson of one explanation, if that is to take its fix. */
function learnMisuse(
  draft: Draft,
  snapshot: OutcomeSnapshot,
  { failed, blamed }: ComparedCall,
  explanation: Explanation,
): LessonRef | undefined {
  const { key, condition, label, culprit, hides, fix, part, isSure, isDoubtful } = explanation;
  // A name that has worked here is not wrong in itself, and a command that has worked lacks nothing, unless the error says so.
  const isAboutName = condition.test === "present" && (culprit === "" || key.includes(" term "));
  const hasWorked =
    ["present", "missing"].includes(condition.test) &&
    snapshot.workedBefore.has(key) &&
    !draft.learned(key)?.conditions?.some(({ good }) => good.length > 0 && good.join() === condition.good.join());
  if (!isSure && (hasWorked || (!explanation.isEchoed && !isShell(snapshot.call) && !isAboutName))) return undefined;
  const byPattern = blamed.filter(({ family }) => family.errors);
  const sameWord = byPattern.find(({ word, argument }) =>
    word
      ? [part?.word, part?.valueWord].includes(word)
      : argument !== undefined && withoutIndexes(argument) === part?.name,
  );
  // A family knows more: where its culprit holds, and that a missing file is no wrong name.
  if (sameWord ? sameWord.family.waitsForRepeat : byPattern.some(({ family }) => !family.waitsForRepeat))
    return undefined;
  const isOfProject = sameWord?.family.scope === "project";
  let view = draft.learned(sameWord?.cueKey);
  if (sameWord && view && isSure && !isOfProject)
    view = draft.save(withLesson(draft, { ...view, isProven: !view.hasWorked && !deniesOnFirstFailure(sameWord) }));
  if (view && !isOfProject && condition.test !== "unlisted") return isSure ? (view.lesson ?? undefined) : undefined;

  const cueKey = key.slice(0, MAX_KEY_LENGTH);
  const before = draft.learned(cueKey) ?? newLearnedCue(snapshot, { cueKey, names: [culprit], label, family: misuse });
  const seen = seenNow(before, snapshot);
  const isRepeat =
    snapshot.site.session !== undefined &&
    (seen.sessions ?? 0) >= 2 &&
    hasNeverWorked(before) &&
    before.conditions?.some(({ test }) => test === condition.test) === true;
  const feedback = hides && hides.length > 2 ? failed.error.replaceAll(hides, "…") : failed.error;
  const sighting = {
    ...sightingOf(snapshot, feedback),
    tool: failed.tool,
    action: clip(failed.action, MAX_EXAMPLE_LENGTH),
  };
  const cue: DraftCue = {
    ...withTrack(seen, { recovered: false }),
    label: before.lesson ? before.label : label,
    conditions: withCondition(before.conditions, condition),
    isProven:
      before.isProven || isSure || (isRepeat && (!isDoubtful || before.doubtfulFix === fix || !/\d/.test(culprit))),
    doubtfulFix: isDoubtful ? fix : undefined,
  };
  // The failure may have made a lesson already, under another view of the same mistake.
  const otherViews = blamed
    .filter(({ family }) => family === misuse || family === failedCommand)
    .map(({ cueKey }) => draft.learned(cueKey));
  // A flag that made the same command work is worth offering at its next failure, though it is too early to deny.
  const isWorthLesson =
    cue.isProven || (condition.test === "missing" && blamed.some(({ family }) => family === failedCommand));
  const existing =
    cue.lesson ?? view?.lesson ?? (isWorthLesson ? otherViews.find((each) => each?.lesson)?.lesson : null);
  const lesson = existing ?? (isWorthLesson ? record(draft, cue, sighting) : null);
  draft.save({ ...cue, lesson, held: lesson ? null : sighting });
  // Those views were guesses, and must not make a second lesson at the next failure.
  for (const other of otherViews)
    if (lesson && other && other.key !== cue.key) draft.save({ ...other, lesson, held: null });
  return lesson && (!isDoubtful || before.doubtfulFix === fix) ? lesson : undefined;
}
