import type { CallSite } from "../../calls/call-site.js";
import type { Call } from "../../calls/parsed-call.js";
import { renderBrokenRules, renderRuleNotice } from "../../render/rule.js";
import type { Warning } from "../../schemas/guard.js";
import type { BrokenRule } from "../../schemas/rules.js";
import type { Tx } from "../../store/store.js";
import { hashText } from "../../text/fingerprint.js";
import type { Advice } from "../agent-event.js";
import { unstoredLesson } from "../before-call/objections.js";
import { type DenialLog, reasonOfRule } from "../denials/denial-log.js";
import { addMark, contextMarks, hasMark } from "../state/marks.js";
import type { Session } from "../state/session.js";
import { countForRule, type ProjectState, saveProjectState } from "../state/stored-state.js";
import { type Breach, isCritical } from "./breaches.js";

const DENIAL_MESSAGE =
  "this call was not run, because it breaks a rule. Do as the rule says. Only if the user has asked for this very thing, run the call again unchanged: it will go through, and the user will see that it did.";
const CRITICAL_DENIAL_MESSAGE =
  "this call was not run, because it breaks a critical rule. It will not go through if you repeat it. Do as the rule says, or ask the user.";
const WARNING_MESSAGE = "this call breaks a rule.";
const MAX_SHOWN = 4;

/** A call, the rules that it breaks, and what is known of its session and its project. */
export interface BreachingCall {
  site: CallSite;
  session: Session;
  state: ProjectState;
  call: Call;
  breaches: Breach[];
}

export type Ruling = Breach & Pick<BrokenRule, "outcome">;

/** The outcome for each rule that a call breaks: deny, ask, warn and so on. It writes nothing. */
export async function rulingsOn(tx: Tx, given: BreachingCall, mayDeny: boolean): Promise<Ruling[]> {
  const { site, session, state } = given;
  const outcomeOf = async (breach: Breach): Promise<Ruling["outcome"]> => {
    if (state.rules?.[breach.id]?.muted) return "muted";
    if (isCritical(breach)) return mayDeny ? "ask" : "warn";
    if (await hasMark(tx, site, `overrode ${breach.id} twice`)) return "quiet";
    const wasTold = await contextMarks(tx, site, session).has(toldMark(breach, given));
    if (!mayDeny) return wasTold ? "quiet" : "warn";
    return wasTold ? "override" : "deny";
  };
  const rulings: Ruling[] = [];
  for (const breach of given.breaches) rulings.push({ ...breach, outcome: await outcomeOf(breach) });
  return rulings;
}

/** After another write, the same `git commit` is a new commit, and no repeat of the one that was denied. */
function toldMark({ id, when }: Breach, { call, session }: BreachingCall): string {
  return `broke ${id} ${hashText(`${call.tool} ${call.action}`)} ${when.unless_after ? (session.last_write ?? "") : ""}`;
}

/** Denies a call, asks the person, warns, or lets a repeat through, and keeps count. Call it inside a write. */
export async function enforceRules(
  tx: Tx,
  given: BreachingCall,
  { mayDeny, canAsk, log, now }: { mayDeny: boolean; canAsk: boolean; log?: DenialLog; now: number },
): Promise<Advice> {
  const { site, session, state } = given;
  const rulings = await rulingsOn(tx, given, mayDeny);
  const having = (...outcomes: Ruling["outcome"][]): Ruling[] =>
    rulings.filter(({ outcome }) => outcomes.includes(outcome));
  const [stopping, warning, overridden] = [having("ask", "deny"), having("warn"), having("override")];
  for (const ruling of [...stopping, ...warning])
    await contextMarks(tx, site, session).add(toldMark(ruling, given), now);

  const counted = stopping.length > 0 ? stopping : overridden;
  for (const { id } of counted) countForRule(state, id, stopping.length > 0 ? "stopped" : "overridden");
  if (stopping.length > 0) state.counts.denials++;
  else if (overridden.length > 0) state.counts.denials_overridden++;
  if (counted.length > 0) await saveProjectState(tx, site, state, now);
  const reasons = counted.slice(0, MAX_SHOWN).map(reasonOfRule);
  if (stopping.length > 0) {
    const advice = denyOrAsk(stopping.slice(0, MAX_SHOWN), canAsk);
    await log?.add(advice.ask ? "asked" : "denied", reasons);
    return advice;
  }
  if (overridden.length > 0) await log?.add("overridden", reasons);

  // After two overrides a rule is quiet for the session. A warning stops nothing, so it counts as one.
  for (const { id } of [...overridden, ...warning])
    if (!(await addMark(tx, site, `overrode ${id} once`, now))) await addMark(tx, site, `overrode ${id} twice`, now);
  if (warning.length > 0) return { context: renderBrokenRules(WARNING_MESSAGE, warning.slice(0, MAX_SHOWN)) };
  return overridden.length > 0
    ? { notice: renderRuleNotice("let a repeated call through, although it breaks", overridden) }
    : {};
}

function denyOrAsk(rulings: Ruling[], canAsk: boolean): Advice {
  const isFinal = rulings.some(isCritical);
  if (isFinal && canAsk) return { ask: renderRuleNotice("asks you, because this call breaks", rulings) };
  return {
    deny: renderBrokenRules(isFinal ? CRITICAL_DENIAL_MESSAGE : DENIAL_MESSAGE, rulings),
    notice: renderRuleNotice("stopped a call that breaks", rulings),
  };
}

/** A broken rule in the shape of a lesson, for the programs that read only a verdict's `lessons`. */
export function asWarning({ id, lesson, quote, source, stops }: Breach, project: string, now: number): Warning {
  const about = { cue: stops, confidence: 1 };
  if (lesson) return { ...lesson, ...about };
  const texts = { action: stops, feedback: `${source}: ${quote}`, fix: null };
  return { ...unstoredLesson({ ...texts, source: "import", action_id: id, project }, now), ...about };
}
