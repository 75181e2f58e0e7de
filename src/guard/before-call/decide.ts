import type { CallSite } from "../../calls/call-site.js";
import { isWatched, sanitizeCall } from "../../calls/raw-calls.js";
import { renderNotice, renderWarning } from "../../render/warning.js";
import type { ToolCall } from "../../schemas/tool-call.js";
import type { Store, Tx } from "../../store/store.js";
import { fingerprint } from "../../text/fingerprint.js";
import { redact } from "../../text/redact.js";
import type { Advice, AgentEvent } from "../agent-event.js";
import { type DenialLog, denialLog, reasonOfCue } from "../denials/denial-log.js";
import { findBreaches } from "../rules/breaches.js";
import { enforceRules } from "../rules/enforce.js";
import { contextMarks } from "../state/marks.js";
import { newOpenFailure, withOpenFailures } from "../state/session.js";
import { loadSession, saveProjectState, saveSession } from "../state/stored-state.js";
import { type GuardSettings, markAsTold, mayDeny, type Objection, untoldObjections } from "./objections.js";
import { repairedAction } from "./repair.js";
import { countWarnings, type Review, reviewCall } from "./review.js";

const DENIAL_MESSAGE =
  "this call was not run, because it repeats a known mistake. Use the fix if it fits. If the call is right after all, run it again unchanged and it will go through.";
const REPAIR_MESSAGE = "this call repeated a known mistake, and was corrected with the fix before it ran.";
const MAX_REPAIRS = 4;

/** Repairs a call, denies it, warns of it, or says nothing. Most calls get nothing, and for those it only reads. */
export async function beforeCall(
  store: Store,
  settings: GuardSettings,
  site: CallSite,
  raw: ToolCall,
  { warnsLate, mute, canAsk = false, branch, breaches: fromDisk, token, at: now = Date.now() }: AgentEvent,
): Promise<Advice | undefined> {
  if (!isWatched(raw)) return undefined;
  const call = sanitizeCall(raw);
  const [first, breaches] = await store.read(async (tx) => {
    const reviewed = await reviewCall(tx, site, call, settings, now);
    return [reviewed, await findBreaches(tx, reviewed, { ...raw, branch, breaches: fromDisk }, settings, now)] as const;
  });
  if (first.objections.length === 0 && breaches.length === 0) return undefined;

  // Reviewed again under the lock, since calls that run side by side change the same state.
  const advice = await store.write(async (tx): Promise<Advice> => {
    const reviewed = await reviewCall(tx, site, call, settings, now, first);
    const log = denialLog(tx, site, call, token, now);
    const byRules = await enforceRules(tx, { ...reviewed, breaches }, { mayDeny: mayDeny(settings), canAsk, log, now });
    if (byRules.deny || byRules.ask) return byRules;

    // A call that was cut or redacted on its way here is not the one that would run.
    const mayRepair = settings.guard_mode === "repair" && call.action === raw.action.trim() && breaches.length === 0;
    const repair = mayRepair ? await repairAll(tx, reviewed, settings, branch, log, now) : undefined;
    // A notice means that a rule was overridden. The agent was promised that a repeat goes through, so no cue denies.
    const byCues = repair ?? (await denyOrWarn(tx, reviewed, byRules.notice === undefined, log, now));
    const context = [byRules.context, byCues.context].filter(Boolean).join("\n\n");
    return { ...byRules, ...byCues, ...(context && { context }) };
  });

  if (!advice.context || !(warnsLate || mute)) return advice;
  const { context: unsent, ...rest } = advice;
  await store.write(async (tx) => saveSession(tx, site, { ...(await loadSession(tx, site)), unsent }, now));
  return rest;
}

/** Denies the call or warns of it, for the objections that this context has not been told yet. */
async function denyOrWarn(tx: Tx, reviewed: Review, mayStop: boolean, log: DenialLog, now: number): Promise<Advice> {
  const told = contextMarks(tx, reviewed.site, reviewed.session);
  const objections = reviewed.objections.map((objection) => ({ ...objection, denies: objection.denies && mayStop }));
  const untold = await untoldObjections(objections, told);
  await markAsTold(untold, told, now);
  for (const { warning } of untold) await told.add(`shown ${warning.id} ${warning.fix}`, now);
  if (untold.some(({ denies }) => denies)) {
    await log.add("denied", untold.filter(({ denies }) => denies).map(reasonOfCue));
    return deny(tx, reviewed, untold, now);
  }
  const overridden = objections.filter(({ denies }) => denies);
  if (overridden.length > 0 && (await log.wasDenied())) await log.add("overridden", overridden.map(reasonOfCue));
  const warnings = untold.map(({ warning }) => warning);
  return untold.length > 0 ? { context: renderWarning("this call resembles a known mistake.", warnings) } : {};
}

async function deny(tx: Tx, reviewed: Review, objections: Objection[], now: number): Promise<Advice> {
  const { site, state, session, call } = reviewed;
  state.counts.denials++;
  await saveProjectState(tx, site, state, now);
  // What the agent does instead may be the fix that the lesson lacks.
  const opened = objections.flatMap(({ match: { suspect, cue } }) =>
    suspect && !suspect.isTransient
      ? [{ ...newOpenFailure(call, suspect, [cue.key], site, session.step), was_denied: true }]
      : [],
  );
  await saveSession(tx, site, { ...withOpenFailures(session, opened), denied: fingerprint(call.action) }, now);
  await countWarnings(tx, objections, now);
  const warnings = objections.map(({ warning }) => warning);
  return { deny: renderWarning(DENIAL_MESSAGE, warnings), notice: renderNotice("stopped a known mistake", warnings) };
}

/** Repairs one culprit after another. Gives nothing unless the repaired call raises no objection and breaks no rule. */
async function repairAll(
  tx: Tx,
  original: Review,
  settings: GuardSettings,
  branch: string | undefined,
  log: DenialLog,
  now: number,
): Promise<Advice | undefined> {
  const repairs: Objection[] = [];
  let current = original;
  for (let [objection] = current.objections; objection; [objection] = current.objections) {
    const action =
      repairs.length < MAX_REPAIRS && (await repairedAction(tx, current.call, objection, current.site.machine));
    // A fix that an earlier release stored may hold a secret.
    if (!action || redact(action) !== action) return undefined;
    repairs.push(objection);
    current = await reviewCall(tx, current.site, { tool: current.call.tool, action }, settings, now);
  }
  if (repairs.length === 0) return undefined;
  if ((await findBreaches(tx, current, { ...current.call, branch }, settings, now)).length > 0) return undefined;
  await countWarnings(tx, repairs, now);
  await log.add("repaired", repairs.map(reasonOfCue), current.call.action);
  const warnings = repairs.map(({ warning }) => warning);
  const context = renderWarning(REPAIR_MESSAGE, warnings);
  return { rewrite: current.call.action, context, notice: renderNotice("corrected a call", warnings) };
}
