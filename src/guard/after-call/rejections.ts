import { withoutRoot } from "../../blame/error-lines.js";
import { namedByError } from "../../blame/families/general.js";
import { describeCall, rejectedCall } from "../../blame/families/rejected-call.js";
import type { ScopedSuspect } from "../../blame/suspects.js";
import { isShell } from "../../calls/parse-call.js";
import { commitEvent, newEvent } from "../../lessons/apply.js";
import { DEFAULT_REJECTION_TEXT, statesRule } from "../../lessons/provenance.js";
import { cueMetadata } from "../../lessons/triggers.js";
import { saveCue } from "../../store/queries/cues.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import { clip } from "../../text/clip.js";
import type { Review } from "../before-call/review.js";
import { countOutcome } from "../cues/confidence.js";
import { newCue } from "../cues/cue.js";
import { type CaptureContext, countSession, recordSighting, sightingOf } from "./capture.js";

const MAX_LENGTH = 2000;

/**
 * Records that the user refused a call, and gives the lesson's id. One that states a rule is a cue at once. One that is
 * only conversation is archived, and comes back if the same call is refused in another session.
 */
export async function recordRejection(
  given: CaptureContext,
  { call, suspects, matches, priors }: Review,
  request: { tool: string; action: string; output: string; call_id?: string | undefined },
): Promise<string> {
  const capture: CaptureContext = { ...given, source: "user" };
  const { tx, site, at } = capture;
  const words = request.output;
  const isRule = statesRule(words, isShell(call));
  // A rule about an edit is about the file, whatever is written to it.
  const file = suspects.find(({ family, argument }) => family === namedByError && argument === call.target?.argument);
  const cueNote = call.target && file && { cue: cueMetadata({ key: file.key, family: file.family.name, culprit: "" }) };
  const sighting = sightingOf(capture, request, clip(words, MAX_LENGTH) || DEFAULT_REJECTION_TEXT);
  const id = await recordSighting(capture, sighting, {
    action: clip(withoutRoot(describeCall(call), call), MAX_LENGTH),
    severity: words ? undefined : "low",
    metadata: { rejected: true, ...cueNote },
  });
  if (isRule) return id;

  const suspect = suspects.find(({ family }) => family === rejectedCall) as ScopedSuspect;
  const match = matches.find(({ cue }) => cue.key === suspect.cueKey && cue.project === site.project);
  const isRepeat = match?.situation === "fresh" && match.cue.last_session !== (site.session ?? null);
  if (isRepeat) countOutcome(match, priors, true);
  const cue =
    match?.cue ?? newCue({ project: site.project, key: suspect.cueKey, family: rejectedCall.name, last_seen: at });
  countSession(cue, site);
  await saveCue(tx, { ...cue, label: clip(suspect.label, 200), lesson_id: id, recovered: 0, last_seen: at });

  const lesson = await resolveLesson(tx, id);
  const isConversation = lesson?.frequency === 1 && !isRepeat;
  if (isConversation || (isRepeat && lesson?.forgotten && cue.sessions === 2)) {
    const change = isConversation ? "forget" : "restore";
    const reason = isConversation ? "The rejection states no rule." : "The same call was rejected in another session.";
    const head = { project: site.project, session: site.session, source: given.source, at };
    await commitEvent(tx, newEvent(capture.context, head, { type: "revise", data: { lesson: id, change, reason } }));
  }
  return id;
}
