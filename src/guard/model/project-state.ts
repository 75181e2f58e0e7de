import type { RuleTrackRecord } from "../../schemas/rules.js";
import type { GuardCounts } from "../../store/guard-schema.js";
import type { Priors } from "./confidence.js";
import { withLatest } from "./session.js";

/** How often a rule has stopped a call, and how often a repeat went through. */
export type RuleCounts = Omit<RuleTrackRecord, "muted">;

/** What the guard has counted in one project. */
export interface ProjectState {
  priors: Priors;
  counts: GuardCounts;
  /** The checkouts in which its calls have run. */
  roots: string[];
  /** By the id of a rule. */
  rules: Record<string, RuleCounts>;
}

/** Every call reads the counts of the rules, so only the latest are kept. */
const MAX_RULES_COUNTED = 300;

export function withRulesCounted(
  state: ProjectState,
  counted: readonly { id: string }[],
  what: keyof RuleCounts,
): ProjectState {
  let { rules } = state;
  for (const { id } of counted) {
    const known = rules[id] ?? { stopped: 0, overridden: 0 };
    rules = withLatest(rules, { [id]: { ...known, [what]: known[what] + 1 } }, MAX_RULES_COUNTED);
  }
  return { ...state, rules };
}

export function withCounted(state: ProjectState, ...names: (keyof GuardCounts)[]): ProjectState {
  const counts = { ...state.counts };
  for (const name of names) counts[name]++;
  return { ...state, counts };
}
