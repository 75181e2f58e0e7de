import { renderNotice, renderWarning } from "../render/warning.js";
import type { ToolCall } from "../schemas/tool-call.js";
import type { Store, Tx } from "../store/store.js";
import { fingerprint } from "../text/fingerprint.js";
import type { Advice, AgentEvent } from "./agent-event.js";
import { countWarnings, type Review, review } from "./check.js";
import { openFailure, withOpenFailures } from "./open-failures.js";
import { isWatched, requestFor } from "./raw-calls.js";
import { repaired } from "./repair.js";
import { saidIn } from "./said.js";
import { loadSession, saveProject, saveSession } from "./state.js";
import { type GuardSettings, noteAsSaid, type Objection, stillToSay } from "./verdict.js";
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
  { warnsLate, mute, at: now = Date.now() }: AgentEvent,
): Promise<Advice | undefined> {
  if (!isWatched(raw)) return undefined;
  const call = requestFor(raw);
  const first = await store.read((tx) => review(tx, site, call, settings, now));
  if (first.objections.length === 0) return undefined;

  // Judged again under the lock, since calls that run side by side change the same state.
  const advice = await store.write(async (tx): Promise<Advice | undefined> => {
    const judged = await review(tx, site, call, settings, now, first);
    const judge = (action: string): Promise<Review> => review(tx, site, { ...call, action }, settings, now);
    // A call that was cut or redacted on its way here is not the one that would run.
    const mayRepair = settings.guard_mode === "repair" && call.action === raw.action.trim();
    const repair = mayRepair ? await repairAll(tx, judged, judge, now) : undefined;
    if (repair) return repair;

    const said = saidIn(tx, site, judged.session);
    const news = await stillToSay(judged.objections, said);
    await noteAsSaid(news, said, now);
    for (const { warning } of news) await said.add(`shown ${warning.id} ${warning.fix}`, now);
    if (news.some(({ denies }) => denies)) return deny(tx, judged, news, now);
    const warnings = news.map(({ warning }) => warning);
    return news.length > 0 ? { context: renderWarning("this call resembles a known mistake.", warnings) } : undefined;
  });

  if (!advice?.context || !(warnsLate || mute)) return advice;
  const { context: unsent, ...rest } = advice;
  await store.write(async (tx) => saveSession(tx, site, { ...(await loadSession(tx, site)), unsent }, now));
  return rest;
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
  judge: (action: string) => Promise<Review>,
  now: number,
): Promise<Advice | undefined> {
  const mended: Objection[] = [];
  let current = original;
  for (let [objection] = current.objections; objection; [objection] = current.objections) {
    const action = mended.length < MAX_REPAIRS && (await repaired(tx, current.call, objection, current.site.machine));
    if (!action) return undefined;
    mended.push(objection);
    current = await judge(action);
  }
  if (mended.length === 0) return undefined;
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
