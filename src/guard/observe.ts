import type * as z from "zod";
import { type Context, projectToWrite } from "../lessons/context.js";
import type { ObserveReply, ObserveRequest } from "../schemas/guard.js";
import { cuesOfFamilies, saveCue } from "../store/queries/cues.js";
import type { Cue } from "../store/schema.js";
import { clip } from "../text/clip.js";
import { fingerprint } from "../text/fingerprint.js";
import { blame } from "./blame.js";
import { type Capture, captureFailure, confirmFixes, proposeFix, recordFailure } from "./capture.js";
import { countWarning, type Review, review } from "./check.js";
import { newCue } from "./cue.js";
import { isEcho } from "./expected.js";
import { fixShownBy } from "./fixes.js";
import { installs } from "./odds.js";
import { offerFixes } from "./offer.js";
import { advance, type OpenFailure, type Session } from "./session.js";
import { isFirstTime, saveProject, saveSession } from "./state.js";
import { learn } from "./track.js";

type Request = z.output<typeof ObserveRequest>;

/** For how many calls a failure waits for its fix, and how many may wait. */
const OPEN = { steps: 8, most: 3 };
const KEPT_LENGTH = 2000;

const quiet = (status: ObserveReply["status"], id?: string): ObserveReply => ({ status, id: id ?? null, lessons: [] });

/** Learns from a call that has run. Like `check` it uses no model: the lessons that it makes are pending. */
export function observe(context: Context, request: Request): Promise<ObserveReply> {
  const now = context.now();
  const where = { project: projectToWrite(context, request.project), session: request.session };
  return context.store.write(async (tx) => {
    if (request.call_id && !(await isFirstTime(tx, where, `call ${request.call_id}`, now))) return quiet("duplicate");
    const capture = { tx, context, where, source: request.source ?? "hook", at: request.at ?? now };
    if (request.action === "" || isEcho(request.output) || isEcho(request.action))
      return quiet(request.ok ? "success" : "expected");
    if (request.rejected) return rejected(capture, request);

    const before = await review(tx, where, request, context.settings, now);
    const { counts, odds, verdict } = before;
    counts.calls++;
    if (!request.ok) counts.failures++;
    if (verdict.verdict !== "pass") {
      counts.warnings++;
      counts[request.ok ? "warned_succeeded" : "warned_failed"]++;
      await countWarning(tx, verdict, capture.at);
    }
    const { denied } = before.session;
    if (denied) counts[denied === fingerprint(request.action) ? "denials_overridden" : "warned_changed"]++;

    const [reply, session] = await (request.ok ? succeeded : failed)(capture, request, before);
    await saveSession(tx, where, { ...session, denied: undefined }, now);
    await saveProject(tx, where, { odds, counts }, now);
    return reply;
  });
}

function held(
  { where, at, context }: Capture,
  { tool, action, call_id }: Request,
  feedback: string,
): NonNullable<Cue["held"]> {
  return {
    ...(context.token && { token: context.token.id }),
    tool,
    action: clip(action, KEPT_LENGTH),
    feedback: clip(feedback, KEPT_LENGTH),
    at,
    session: where.session ?? null,
    call_id: call_id ?? null,
  };
}

/** What a user says is a lesson at once; a bare "no" is a minor one. */
async function rejected(capture: Capture, request: Request): Promise<ObserveReply> {
  const feedback = request.output || "The user rejected this call.";
  return quiet(
    "recorded",
    await recordFailure(
      { ...capture, source: "user" },
      held(capture, request, feedback),
      undefined,
      request.output ? undefined : "low",
    ),
  );
}

async function succeeded(
  capture: Capture,
  request: Request,
  { reading, session, matches, odds }: Review,
): Promise<[ObserveReply, Session]> {
  const { tx, where, at } = capture;
  const { changed, met } = learn(matches, odds, true, []);
  for (const cue of changed) await saveCue(tx, { ...cue, last_seen: at });
  if (reading.changes.some((change) => change.installs)) {
    for (const cue of await cuesOfFamilies(tx, where.project, [
      "program",
      "module",
      "environment",
      "table",
      "column",
    ])) {
      if (!cue.recovered && reading.changes.some((change) => installs(change, cue)))
        await saveCue(tx, { ...cue, recovered: 1 });
    }
  }

  await confirmFixes(capture, request.action);
  let id: string | undefined;
  const failures: OpenFailure[] = [];
  for (const failure of session.failures.filter(({ step }) => session.step - step < OPEN.steps)) {
    const fix = fixShownBy(request, reading, failure);
    if (fix) id = await proposeFix(capture, failure, fix);
    else if (reading.changes.some((change) => installs(change, failure)))
      failures.push({ ...failure, install: clip(request.action, 300) });
    else if (!met.includes(failure.cues[0] ?? "")) failures.push(failure);
  }
  return [quiet(id ? "fixed" : "success", id), { ...advance(session, reading, true, met), failures }];
}

async function failed(
  capture: Capture,
  request: Request,
  { reading, session, matches, odds }: Review,
): Promise<[ObserveReply, Session]> {
  const { tx, where, at } = capture;
  const blamed = blame(reading, request);
  const { changed, met } = learn(matches, odds, false, blamed);
  const next = advance(session, reading, false, [...met, ...blamed.map(({ part }) => part.key)]);
  const [cause] = blamed;
  if (!cause) return [quiet("expected"), next];

  const cues = blamed.map(
    ({ part: { key }, family, culprit }) =>
      changed.find((cue) => cue.key === key && !cue.taught_by && cue.project === where.project) ??
      newCue({ project: where.project, key, family, culprit, last_seen: at }),
  );
  const told = changed.filter((cue) => cue.taught_by);
  const failure = held(
    capture,
    request,
    request.output ||
      `It failed${request.exit_code ? ` with exit code ${request.exit_code}` : ""}, and printed nothing.`,
  );
  const id = await captureFailure(
    capture,
    cues,
    told.find((cue) => cue.culprit === cause.culprit),
    failure,
  );
  for (const cue of new Set([...changed, ...cues])) await saveCue(tx, { ...cue, last_seen: at });

  const open = {
    step: next.step,
    tool: request.tool,
    action: failure.action,
    family: cause.family,
    culprit: cause.culprit,
    cues: cues.map(({ key }) => key),
  };
  const others = session.failures.filter((other) => other.cues[0] !== open.cues[0]);
  const lessons = await offerFixes(tx, where.project, [...cues, ...told], request.output, capture.context.now());
  return [
    { ...quiet(id ? "recorded" : "captured", id), lessons },
    { ...next, failures: [...others, open].slice(-OPEN.most) },
  ];
}
