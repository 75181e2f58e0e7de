import { MAX_COMMANDS, MAX_WORDS } from "../../calls/bash.js";
import { renderBrokenRules, renderRuleNotice } from "../../render/rule.js";
import { renderNotice, renderWarning } from "../../render/warning.js";
import type { Advice } from "../agent-event.js";
import { isCritical } from "../model/snapshot.js";
import type { Verdict } from "./decide.js";
import { withOutcomeIn } from "./rulings.js";

const MESSAGES = {
  ruleDenial:
    "this call was not run, because it breaks a rule. Do as the rule says. Only if the user has asked for this very thing, run the call again unchanged: it will go through, and the user will see that it did.",
  criticalDenial:
    "this call was not run, because it breaks a critical rule. It will not go through if you repeat it. Do as the rule says, or ask the user.",
  ruleWarning: "this call breaks a rule.",
  cueDenial:
    "this call was not run, because it repeats a known mistake. Use the fix if it fits. If the call is right after all, run it again unchanged and it will go through.",
  cueWarning: "this call resembles a known mistake.",
  repair: "this call repeated a known mistake, and was corrected with the fix before it ran.",
};
const CALL_TOO_LARGE = `mistake-memory checked only a part of this call against the rules: it has more than ${MAX_COMMANDS} commands, or a command of more than ${MAX_WORDS} words.`;
const MAX_RULES_SHOWN = 4;

/** A verdict in the words that a hook gives to the model and the person. */
export function toAdvice({ action, rulings, objections, rewrite, isPartial }: Verdict, canAsk: boolean): Advice {
  const stopping = withOutcomeIn(rulings, "ask", "deny").slice(0, MAX_RULES_SHOWN);
  if (stopping.length > 0) {
    const isFinal = stopping.some(isCritical);
    if (isFinal && canAsk) return { ask: renderRuleNotice("asks you, because this call breaks", stopping) };
    return {
      deny: renderBrokenRules(isFinal ? MESSAGES.criticalDenial : MESSAGES.ruleDenial, stopping),
      notice: renderRuleNotice("stopped a call that breaks", stopping),
    };
  }

  const warnings = objections.map(({ warning }) => warning);
  if (action === "deny")
    return {
      deny: renderWarning(MESSAGES.cueDenial, warnings),
      notice: renderNotice("stopped a known mistake", warnings),
    };
  if (action === "repair")
    return {
      rewrite,
      context: renderWarning(MESSAGES.repair, warnings),
      notice: renderNotice("corrected a call", warnings),
    };

  const [warning, overridden] = [withOutcomeIn(rulings, "warn"), withOutcomeIn(rulings, "override")];
  const texts = [
    ...(warning.length > 0 ? [renderBrokenRules(MESSAGES.ruleWarning, warning.slice(0, MAX_RULES_SHOWN))] : []),
    ...(warnings.length > 0 ? [renderWarning(MESSAGES.cueWarning, warnings)] : []),
  ];
  return {
    ...(isPartial && { notice: CALL_TOO_LARGE }),
    ...(texts.length > 0 && { context: texts.join("\n\n") }),
    ...(overridden.length > 0 && {
      notice: renderRuleNotice("let a repeated call through, although it breaks", overridden),
    }),
  };
}
