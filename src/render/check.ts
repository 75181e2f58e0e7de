import type { CheckReply } from "../schemas/guard.js";
import type { BrokenRule } from "../schemas/rules.js";
import { lessonLines } from "./lesson.js";
import { brokenRuleLines } from "./rule.js";
import { fenceAsData, oneLine } from "./stored-text.js";

const VERDICTS = {
  pass: "The guard would let this call through.",
  warn: "The guard would let this call run, with a warning.",
  block: "The guard would deny this call.",
};
const OUTCOMES: Record<BrokenRule["outcome"], string> = {
  deny: "denied, and let through if it is repeated",
  ask: "critical, so the person is asked, or it is denied every time",
  warn: "a warning",
  override: "denied before, so it goes through now",
  quiet: "quiet for the rest of this session",
  muted: "muted",
};

export function renderCheck({ verdict, lessons, rules = [], muted = [], rewrite, switched_off }: CheckReply): string {
  if (switched_off) return `${VERDICTS.pass} ${switched_off}`;
  const known = lessons.filter(({ cue }) => !rules.some(({ stops }) => stops === cue));
  const reasons = [
    ...rules.flatMap((rule) => [...brokenRuleLines(rule), `  rule ${rule.id}: ${OUTCOMES[rule.outcome]}`]),
    ...known.flatMap((lesson) => [
      `It repeats a known mistake (confidence ${lesson.confidence}):`,
      ...lessonLines([lesson]),
    ]),
    ...muted.flatMap((lesson) => ["It repeats a known mistake, which is muted here:", ...lessonLines([lesson])]),
  ];
  return [
    rewrite ? `The guard would correct this call to: ${oneLine(rewrite)}` : VERDICTS[verdict],
    reasons.length > 0 ? fenceAsData(reasons) : "No rule and no known mistake speaks against it.",
  ].join("\n");
}
