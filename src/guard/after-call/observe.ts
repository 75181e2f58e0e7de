import type * as z from "zod";
import { type Culprit, findCulprits } from "../../blame/culprits.js";
import { showsError } from "../../blame/error-lines.js";
import { isOwnReply } from "../../blame/families/expected.js";
import { isSure, type ScopedSuspect } from "../../blame/suspects.js";
import { addKnownRoot } from "../../calls/call-site.js";
import { isShell } from "../../calls/parse-call.js";
import type { ParsedCall } from "../../calls/parsed-call.js";
import { isPlumbing, isReadOnly, runsChecks, showsText } from "../../calls/programs.js";
import type { Context } from "../../lessons/context.js";
import { wasCallPurged } from "../../lessons/purge/stays-purged.js";
import { passedAfter } from "../../rules/passed-commands.js";
import { uniqueBy } from "../../runtime/arrays.js";
import type { ObserveReply, ObserveRequest } from "../../schemas/guard.js";
import type { StoredCue } from "../../store/guard-schema.js";
import { STATED_FAMILY } from "../../store/guard-schema.js";
import { saveCue } from "../../store/queries/cues.js";
import { fingerprint } from "../../text/fingerprint.js";
import type { CueMatch } from "../before-call/match-cues.js";
import { markAsTold } from "../before-call/objections.js";
import { callSiteOfRequest, countWarnings, type Review, reviewCall } from "../before-call/review.js";
import { countOutcome, recurrenceOf } from "../cues/confidence.js";
import { learnedCues, newCue } from "../cues/cue.js";
import { addMark, contextMarks, hasWorkedBefore, markAsWorked } from "../state/marks.js";
import { advanceSession, newOpenFailure, type OpenFailure, type Session, withOpenFailures } from "../state/session.js";
import { saveProjectState, saveSession } from "../state/stored-state.js";
import { type CaptureContext, captureFailure, countSession, ensureLesson, sightingOf } from "./capture.js";
import { learnFixes, markCuredCues, workingParts } from "./learn-fixes.js";
import { offerFixes } from "./offer-fixes.js";
import { recordRejection } from "./rejections.js";

type Observation = z.output<typeof ObserveRequest>;

const replyOf = (status: ObserveReply["status"], id?: string | null): ObserveReply => ({
  status,
  id: id ?? null,
  lessons: [],
});

/** Learns from a call that has run. Like `check`, it uses no model. */
export function observe(context: Context, request: Observation): Promise<ObserveReply> {
  const now = context.now();
  const site = callSiteOfRequest(context, request);
  return context.store.write(async (tx) => {
    // The mark has the call's own time, so that an import of old calls does not push out those of the latest.
    if (request.call_id && !(await addMark(tx, site, `call ${request.call_id}`, request.at ?? now)))
      return replyOf("duplicate");
    const capture: CaptureContext = { tx, context, site, source: request.source ?? "hook", at: request.at ?? now };
    if (request.action === "" || isOwnReply(request.output) || isOwnReply(request.action))
      return replyOf(request.ok ? "success" : "expected");

    const before = await reviewCall(tx, site, request, context.settings, capture.at);
    if (await wasCallPurged(tx, site, request, () => findCulprits(before.call, before.suspects, request)))
      return replyOf("duplicate");
    const [reply, session] = request.rejected
      ? [replyOf("recorded", await recordRejection(capture, before, request)), before.session]
      : await learn(capture, before, request);
    await saveSession(tx, site, { ...session, denied: undefined }, now);
    const roots = addKnownRoot(before.state.roots ?? [], before.workspace);
    await saveProjectState(tx, site, { ...before.state, roots }, now);
    return reply;
  });
}

async function learn(capture: CaptureContext, before: Review, request: Observation): Promise<[ObserveReply, Session]> {
  const { tx, site, at } = capture;
  const { call, session, matches } = before;
  const culprits = findCulprits(call, before.suspects, request);
  const worked = request.ok && culprits.length === 0;
  await countCall(capture, before, request, worked);
  await countAcceptedDenials(capture, before);

  const met: Record<string, boolean> = Object.fromEntries(culprits.map(({ cueKey }) => [cueKey, false]));
  for (const match of matches) {
    const failed = cueFailed(match, call, request, culprits);
    if (failed === undefined) continue;
    countOutcome(match, before.priors, failed);
    met[match.cue.key] = !failed;
    // `captureCulprits` needs the old `recovered` of a learned cue that failed, and resets it afterwards.
    const isCaptured = !match.cue.taught_by && match.cue.project === site.project && match.cue.key in met && failed;
    const recovered = isCaptured ? match.cue.recovered : failed ? 0 : 1;
    await saveCue(tx, Object.assign(match.cue, { recovered, last_seen: at }));
  }

  const isOwn = ({ agent }: OpenFailure): boolean => agent === site.agent;
  const others = session.failures.filter((failure) => !isOwn(failure));
  const waiting = session.failures
    .filter(isOwn)
    .map(({ was_denied: _, ...failure }) => ({ ...failure, calls_since: (failure.calls_since ?? 0) + 1 }));
  const next = { ...advanceSession(session, call, worked, met), failures: [...others, ...waiting] };
  if (!worked) next.last_failure = next.step;
  const { passed, wrote } = passedAfter(session.passed ?? [], call, request);
  Object.assign(next, { passed }, wrote && { last_write: next.step });
  if (culprits.length > 0) return captureCulprits(capture, before, request, culprits, next);
  if (!worked) return [replyOf("expected"), next];

  await markCuredCues(tx, before);
  const working = workingParts(before);
  const proven = working.suspects.filter((each) => each.family.mayBeAccidental && showsWorking(each, request.output));
  await markAsWorked(tx, site, proven, at);
  // Through a pipe, an error that no family knows may still be an error.
  const isMasked = call.commands.some(
    (command) => command.role !== "decides" && !isPlumbing(command) && !showsText(command),
  );
  if (isMasked && showsError(request.output)) return [replyOf("success"), next];
  const { failures, fixed } = await learnFixes(capture, before, working, waiting);
  return [replyOf(fixed ? "fixed" : "success", fixed), { ...next, failures: [...others, ...failures] }];
}

/** Updates the counts of `stats`. Objections that no hook has told are marked as told, since the call has run. */
async function countCall({ tx, site, at }: CaptureContext, before: Review, { action }: Observation, worked: boolean) {
  const { objections, session } = before;
  const { counts } = before.state;
  counts.calls++;
  if (!worked) counts.failures++;
  if (session.denied) counts[session.denied === fingerprint(action) ? "denials_overridden" : "warned_changed"]++;
  if (objections.length === 0) return;
  counts.warnings++;
  counts[worked ? "warned_succeeded" : "warned_failed"]++;
  await countWarnings(tx, objections, at);
  // A program may rely on `check` to refuse what someone stated, however often it asks.
  const learned = objections.filter(({ match }) => match.cue.family !== STATED_FAMILY);
  if (site.session) await markAsTold(learned, contextMarks(tx, site, session), at);
}

/**
 * Counts a denial that the agent accepted as a failure of its cue. A denied call never runs, so without this a cue
 * would look worse the better it works.
 */
async function countAcceptedDenials(capture: CaptureContext, { session, suspects, priors }: Review): Promise<void> {
  const { tx, site, at } = capture;
  const keys = session.failures
    .filter(({ was_denied, agent }) => was_denied && agent === site.agent)
    .map(({ cues }) => cues[0] as string)
    .filter((key) => !suspects.some(({ cueKey }) => cueKey === key));
  for (const cue of await learnedCues(tx, site.project, keys)) {
    if (cue.last_session !== site.session) {
      countOutcome({ cue, situation: "fresh", recurrence: recurrenceOf(cue) }, priors, true);
      await ensureLesson(capture, cue);
    }
    countSession(cue, site);
    await saveCue(tx, { ...cue, last_seen: at });
  }
}

/** Whether the part of the call that met a cue failed. `undefined` where the outcome does not show it. */
function cueFailed(
  { cue, suspect }: CueMatch,
  call: ParsedCall,
  outcome: Observation,
  culprits: Culprit[],
): boolean | undefined {
  const { ok, output } = outcome;
  // A cue without a label holds on any machine and in any folder, so the key without those is enough.
  const unscopedKey = cue.label === undefined ? suspect?.key : undefined;
  if (culprits.some(({ key, cueKey }) => cueKey === cue.key || key === unscopedKey)) return true;
  if (!suspect) return culprits.length > 0 ? true : ok ? false : undefined;
  if (culprits.length > 0) return undefined;
  const { command } = suspect;
  if (!ok) {
    // Tests that fail have at least been run, so their program, script and flags are there.
    const isOnlyCommand = isShell(call) && call.commands.every((each) => each === command || isPlumbing(each));
    return command && isOnlyCommand && runsChecks(command) && isSure(suspect) && output !== "" ? false : undefined;
  }
  return showsWorking(suspect, output) ? false : undefined;
}

/** Whether a call that succeeded shows that a part of it worked. With its exit code lost, only the output can. */
function showsWorking({ command, isProbe, succeedsAnyway }: ScopedSuspect, output: string): boolean {
  if (succeedsAnyway) return false;
  if (!command || (command.role === "decides" && !(command.hidesErrors && isReadOnly(command)))) return true;
  if (output === "" || command.hidesErrors || command.role === "handled" || isProbe) return false;
  return !showsError(output) || (showsText(command) && !output.includes(`${command.program}: `));
}

async function captureCulprits(
  capture: CaptureContext,
  { call, matches }: Review,
  request: Observation,
  culprits: Culprit[],
  session: Session,
): Promise<[ObserveReply, Session]> {
  const { tx, site, at, context } = capture;
  const stated = matches.map(({ cue }) => cue).filter((cue) => cue.family === STATED_FAMILY);
  const keys = culprits.map(({ cueKey }) => cueKey);
  const known = await learnedCues(tx, site.project, keys);
  const earlier = [...known, ...matches.map(({ cue }) => cue)];
  const blamed = earlier.filter((cue) => keys.includes(cue.key) || cue.family === STATED_FAMILY);
  const offers = await offerFixes(tx, site.project, blamed, request.output, context.now());

  const cues: StoredCue[] = [];
  for (const culprit of uniqueBy(culprits, ({ cueKey }) => cueKey)) {
    const { cueKey: key, family, names } = culprit;
    const cue =
      known.find((each) => each.key === key) ??
      newCue({ project: site.project, key, family: family.name, last_seen: at });
    const same = stated.find((each) => each.culprit === (names[0] ?? "") && !culprit.isTransient);
    const isNew = !known.includes(cue);
    if (
      isSure(culprit) &&
      (cue.recovered || (isNew && family.mayBeAccidental && (await hasWorkedBefore(tx, site, key))))
    )
      cue.has_worked = true;
    else if (cue.last_session !== (site.session ?? null) || !site.session) delete cue.has_worked;
    await captureFailure(capture, cue, culprit, sightingOf(capture, request, culprit.error), same?.taught_by);
    const lesson_id = cues[0]?.lesson_id;
    if (culprit.isSecondary && lesson_id) Object.assign(cue, { lesson_id, held: null });
    await saveCue(tx, { ...cue, last_seen: at });
    cues.push(cue);
  }

  const secondary = culprits.filter(({ isSecondary }) => isSecondary).map(({ cueKey }) => cueKey);
  const opened = culprits
    .filter(({ isSecondary, isTransient }) => !isSecondary && !isTransient)
    .map((culprit, place) =>
      newOpenFailure(call, culprit, [culprit.cueKey, ...(place === 0 ? secondary : [])], site, session.step),
    );
  const id = cues.find(({ lesson_id }) => lesson_id)?.lesson_id;
  return [{ ...replyOf(id ? "recorded" : "captured", id), lessons: offers }, withOpenFailures(session, opened)];
}
