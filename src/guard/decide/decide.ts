import type { Effect } from "../model/effects.js";
import { MARKS, type Mark } from "../model/marks.js";
import type { Breach, CallSnapshot, GuardSettings, Objection, VerdictSnapshot } from "../model/snapshot.js";
import { marksOfTelling, untoldObjections } from "./objections.js";
import { type Ruling, rulingsOn, withOutcomeIn } from "./rulings.js";
import { cueDenial, passingCues, passingRules, repair, ruleDenial } from "./verdict-effects.js";

/** What the guard makes of a call. Hooks, `check`, the library and the dashboard all show this one verdict. */
export interface Verdict {
  action: "pass" | "warn" | "repair" | "deny";
  /** Each rule that the call breaks. */
  rulings: Ruling[];
  /** The known mistakes that it repeats and that the context has yet to be told, or else those that were repaired. */
  objections: Objection[];
  /** After a repair, the action that runs in the call's place. */
  rewrite?: string;
  /** The call is so large that only a part of it was checked. */
  isPartial: boolean;
}

/** What the caller can do with a verdict. */
export interface Abilities {
  /** The client can ask the person whether to run a call. */
  canAsk: boolean;
  /** The effects will be kept. If not, a repeat could not be told from the first try, and so only rules deny. */
  canRemember: boolean;
}

export interface Decision {
  verdict: Verdict;
  effects: Effect[];
}

/** The marks that `decide` may look at. There are none if nothing speaks against the call, as for most calls. */
export function marksToRead(snapshot: CallSnapshot, breaches: readonly Breach[]): Mark[] {
  const ofRules = breaches.flatMap((breach) => [
    MARKS.toldOfBreach(snapshot, breach),
    MARKS.overrode(snapshot.site, breach.id, "once"),
    MARKS.overrode(snapshot.site, breach.id, "twice"),
  ]);
  return [...ofRules, ...marksOfTelling(snapshot, snapshot.objections)];
}

/** The verdict on a call that is about to run, and what must be stored if the agent is given that verdict. */
export function decide(snapshot: VerdictSnapshot, settings: GuardSettings, abilities: Abilities): Decision {
  const rulings = rulingsOn(snapshot, settings);
  const [stopping, overridden] = [withOutcomeIn(rulings, "ask", "deny"), withOutcomeIn(rulings, "override")];
  // The agent was promised that a repeat goes through, so no cue denies a call that overrides a rule.
  const cuesMayDeny = abilities.canRemember && (overridden.length === 0 || stopping.length > 0);
  const objections = snapshot.objections.map((each) => ({ ...each, denies: each.denies && cuesMayDeny }));
  const untold = untoldObjections(snapshot, objections);
  const verdict = { rulings, objections: untold, isPartial: snapshot.isPartial };

  if (stopping.length > 0)
    return { verdict: { ...verdict, action: "deny" }, effects: ruleDenial(snapshot, stopping, untold, abilities) };
  if (snapshot.repair && rulings.length === 0) {
    const { action: rewrite, corrected } = snapshot.repair;
    return {
      verdict: { ...verdict, action: "repair", objections: corrected, rewrite },
      effects: repair(snapshot, corrected, rewrite),
    };
  }
  if (untold.some(({ denies }) => denies))
    return { verdict: { ...verdict, action: "deny" }, effects: cueDenial(snapshot, untold) };
  const warns = untold.length > 0 || withOutcomeIn(rulings, "warn").length > 0;
  return {
    verdict: { ...verdict, action: warns ? "warn" : "pass" },
    effects: [...passingRules(snapshot, rulings), ...passingCues(snapshot, objections, untold)],
  };
}
