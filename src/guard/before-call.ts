import { renderNotice, renderWarning } from "../render/warning.js";
import type { ToolCall } from "../schemas/tool-call.js";
import type { Store, Tx } from "../store/store.js";
import { fingerprint } from "../text/fingerprint.js";
import type { Advice, AgentEvent } from "./agent-event.js";
import { countWarnings, type Review, review } from "./check.js";
import { openFailure, withOpenFailures } from "./open-failures.js";
import { isWatched, requestFor } from "./raw-calls.js";
import { repaired } from "./repair.js";
import { findBreaches } from "./rules/breaches.js";
import { enforce } from "./rules/enforce.js";
import { loadSession, saidIn, saveProject, saveSession } from "./state.js";
import { type GuardSettings, mayDeny, noteAsSaid, type Objection, stillToSay } from "./verdict.js";
import type { CallSite } from "./workspace.js";

const DENIAL =
  "this call was not run, because it repeats a known mistake. Use the fix if it fits. If the call is right after all, run it again unchanged and it will go through.";
const MAX_REPAIRS = 4;

/** Repairs a call, denies it, warns of it, or says nothing. Most calls get nothing, and for those it only reads. */
export async function beforeCall(
  store: Store,
  settings: GuardSettings,
  site: CallSite,
  raw: ToolCall,
  { warnsLate, mute, canAsk = false, branch, breaches: seen, at: now = Date.now() }: AgentEvent,
): Promise<Advice | undefined> {
  if (!isWatched(raw)) return undefined;
  const call = requestFor(raw);
  const [first, breaches] = await store.read(async (tx) => {
    const judged = await review(tx, site, call, settings, now);
    return [judged, await findBreaches(tx, judged, { ...raw, branch, breaches: seen }, settings, now)] as const;
  });
  if (first.objections.length === 0 && breaches.length === 0) return undefined;

  // Judged again under the lock, since calls that run side by side change the same state.
  const advice = await store.write(async (tx): Promise<Advice> => {
    const judged = await review(tx, site, call, settings, now, first);
    const byRules = await enforce(tx, { ...judged, breaches }, { mayDeny: mayDeny(settings), canAsk, now });
    if (byRules.deny || byRules.ask) return byRules;

    // A call that was cut or redacted on its way here is not the one that would run.
    const mayRepair = settings.guard_mode === "repair" && call.action === raw.action.trim() && breaches.length === 0;
    const repair = mayRepair ? await repairAll(tx, judged, settings, branch, now) : undefined;
    // The agent was promised that a repeat goes through.
    const byCues = repair ?? (await objectTo(tx, judged, byRules.notice === undefined, now));
    const context = [byRules.context, byCues.context].filter(Boolean).join("\n\n");
    return { ...byRules, ...byCues, ...(context && { context }) };
  });

  if (!advice.context || !(warnsLate || mute)) return advice;
  const { context: unsent, ...rest } = advice;
  await store.write(async (tx) => saveSession(tx, site, { ...(await loadSession(tx, site)), unsent }, now));
  return rest;
}

/** Says what speaks against a call and has not been said yet. */
async function objectTo(tx: Tx, judged: Review, mayStop: boolean, now: number): Promise<Advice> {
  const said = saidIn(tx, judged.site, judged.session);
  const objections = judged.objections.map((objection) => ({ ...objection, denies: objection.denies && mayStop }));
  const news = await stillToSay(objections, said);
  await noteAsSaid(news, said, now);
  for (const { warning } of news) await said.add(`shown ${warning.id} ${warning.fix}`, now);
  if (news.some(({ denies }) => denies)) return deny(tx, judged, news, now);
  const warnings = news.map(({ warning }) => warning);
  return news.length > 0 ? { context: renderWarning("this call resembles a known mistake.", warnings) } : {};
}

async function deny(
  tx: Tx,
  { site, state, session, call }: Review,
  objections: Objection[],
  now: number,
): Promise<Advice> {
  state.counts.denials++;
  await saveProject(tx, site, state, now);
  // What the agent does instead may be the fix that the lesson lacks.
  const opened = objections.flatMap(({ match: { suspect, cue } }) =>
    suspect && !suspect.isTransient
      ? [{ ...openFailure(call, suspect, [cue.key], site, session.step), was_denied: true }]
      : [],
  );
  await saveSession(tx, site, { ...withOpenFailures(session, opened), denied: fingerprint(call.action) }, now);
  await countWarnings(tx, objections, now);
  const warnings = objections.map(({ warning }) => warning);
  return { deny: renderWarning(DENIAL, warnings), notice: renderNotice("stopped a known mistake", warnings) };
}

/** Repairs one culprit after another. Gives nothing unless the call that comes out has nothing against it. */
async function repairAll(
  tx: Tx,
  original: Review,
  settings: GuardSettings,
  branch: string | undefined,
  now: number,
): Promise<Advice | undefined> {
  const mended: Objection[] = [];
  let current = original;
  for (let [objection] = current.objections; objection; [objection] = current.objections) {
    const action = mended.length < MAX_REPAIRS && (await repaired(tx, current.call, objection, current.site.machine));
    if (!action) return undefined;
    mended.push(objection);
    current = await review(tx, current.site, { tool: current.call.tool, action }, settings, now);
  }
  if (mended.length === 0) return undefined;
  if ((await findBreaches(tx, current, { ...current.call, branch }, settings, now)).length > 0) return undefined;
  await countWarnings(tx, mended, now);
  const warnings = mended.map(({ warning }) => warning);
  return {
    rewrite: current.call.action,
    context: renderWarning(
      "this call repeated a known mistake, and was corrected with the fix before it ran.",
      warnings,
    ),
    notice: renderNotice("corrected a call", warnings),
  };
}
