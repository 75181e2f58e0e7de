import { withoutRoot } from "../../blame/error-lines.js";
import { namedByError } from "../../blame/families/general.js";
import { describeCall, rejectedCall } from "../../blame/families/rejected-call.js";
import type { ScopedSuspect } from "../../blame/suspects.js";
import { isShell } from "../../calls/parse-call.js";
import { DEFAULT_REJECTION_TEXT, statesRule } from "../../lessons/provenance.js";
import { cueMetadata } from "../../lessons/triggers.js";
import { clip } from "../../text/clip.js";
import { withTrack } from "../model/cue.js";
import type { LessonRef, RecordEffect } from "../model/effects.js";
import type { OutcomeSnapshot } from "../model/snapshot.js";
import { countOutcome, type Draft, newLearnedCue, seenNow } from "./draft.js";
import { sightingOf } from "./failures.js";

const MAX_LENGTH = 2000;

/**
 * Records that the user refused a call, and gives the lesson. If its words make a rule, that is its `when`, and other
 * words that state one are a cue at once. Mere conversation is archived, and comes back if the same call is refused in another session.
 */
export function learnFromRejection(draft: Draft, snapshot: OutcomeSnapshot): LessonRef {
  const { site, call, suspects, matches, outcome } = snapshot;
  const words = outcome.output;
  // A rule about an edit is about the file, whatever is written to it.
  const file = suspects.find(({ family, argument }) => family === namedByError && argument === call.target?.argument);
  const cueNote = call.target && file && { cue: cueMetadata({ key: file.key, family: file.family.name, culprit: "" }) };
  const lesson: RecordEffect = {
    type: "record",
    sighting: sightingOf(snapshot, clip(words, MAX_LENGTH) || DEFAULT_REJECTION_TEXT, outcome.call_id),
    about: {
      source: "user",
      action: clip(withoutRoot(describeCall(call), call), MAX_LENGTH),
      when: snapshot.statedRule,
      severity: words ? undefined : "low",
      metadata: { rejected: true, ...cueNote },
    },
  };
  draft.lessonEffects.push(lesson);
  if (statesRule(words, isShell(call))) return lesson;

  const suspect = suspects.find(({ family }) => family === rejectedCall) as ScopedSuspect;
  const known = draft.learned(suspect.cueKey);
  const match = matches.find(({ cue }) => cue === known);
  const isRepeat = known !== undefined && match?.situation === "fresh" && known.lastSession !== (site.session ?? null);
  const counted = isRepeat ? countOutcome(draft, { ...match, cue: known }, true) : known;
  const cue = seenNow(counted ?? newLearnedCue(snapshot, suspect), snapshot);
  draft.save(withTrack({ ...cue, label: clip(suspect.label, 200), lesson }, { recovered: false }));

  if (!isRepeat) draft.lessonEffects.push({ type: "archiveIfFirst", lesson, reason: "The rejection states no rule." });
  else if (cue.sessions === 2)
    draft.lessonEffects.push({
      type: "restoreIfArchived",
      lesson,
      reason: "The same call was rejected in another session.",
    });
  return lesson;
}
