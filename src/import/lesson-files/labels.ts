// The labels that people put before the parts of an entry, as in "**Fix:** use pnpm", over a column or in a heading.

import { type Column, columnOf } from "../rows/columns.js";

/**
 * What a labelled part is. Beside our own columns:
 * - `step` is the mistake if it opens the entry ("Action: … Error: …"), and else the remedy ("Learning: … Action: …").
 * - `note` is bookkeeping that has no field of its own.
 * - `other` is a label that we do not know.
 */
export type Role = Exclude<Column, "reflection"> | "step" | "note" | "other";

/** Labels of advice, the most prescriptive first. */
const ADVICE = [
  "what to do instead, do instead, instead, do, what to do, how to apply, rule, prevention, how to prevent",
  "prevention rule, rule going forward, how to avoid, next time, going forward, guardrail, guideline, guidance, recommendation, advice, best practice",
  "correct, right, good, better, correct approach, correct pattern, right way, suggested fix, suggested action, action item",
  "corrective action, preventive action, fix, how to fix, solution, workaround, remedy, mitigation, counter, cure",
  "correction, resolution, lesson, takeaway, principle, learning, what i learned, what we learned, insight",
  "action taken, fix applied, reflection",
  // German, Spanish, Portuguese, French, Russian, Chinese, Japanese and Korean.
  "regel, regla, regra, règle, правило, 规则, 規則, 正确做法, ルール, 규칙",
  "lösung, korrektur, solución, solução, correção, решение, 解决, 解决方案, 修复, 対策, 해결",
  "erkenntnis, lektion, lección, lição, leçon, урок, 教训, 教訓, 교훈",
].flatMap((names) => names.split(", "));

const NAMES: Partial<Record<Role, string>> = {
  situation:
    "situation, context, when, applies to, applies when, when to apply, trigger, task, scenario, title, summary, topic, " +
    "kontext, contexto, contexte, контекст, 场景",
  action:
    "mistake, success, what i did, what i did wrong, anti pattern, antipattern, incorrect, wrong approach, dont, do not",
  step: "action, command",
  feedback:
    "error, problem, symptom, issue, failure, cause, reason, why, what happened, what went wrong, what broke, what failed, " +
    "event, incident, bug, vulnerability, gotcha, pitfall, trap, observation, finding, discovery, detail, description, " +
    "background, rationale, evidence, why it matters, why it happened, why it failed, " +
    "fehler, ursache, problema, causa, erro, erreur, problème, ошибка, проблема, причина, 问题, 問題, 错误, 原因, 根因, 现象, 문제, 원인",
  outcome: "outcome, result, consequence, impact, effect, cost",
  fix: ADVICE.join(", "),
  at: "date, logged, added, recorded, discovered, learned, created, updated, last updated",
  severity: "severity, priority",
  count: "hit, seen, recurrence count",
  tags: "tag, area, category, keyword, domain, component, module",
  note:
    "id, no, status, source, type, author, agent, owner, commit, pr, branch, ticket, confidence, metadata, reproducible, " +
    "see also, file, related file, affected file, files affected, files changed, related, reference, ref, promoted, pattern key",
};

const ROLE_BY_NAME = new Map<string, Role>(
  Object.entries(NAMES).flatMap(([role, names]) => names.split(", ").map((name) => [name, role as Role] as const)),
);
/** A longer label, such as "Prevention rule" or "Why it broke", has the role of such a last or first word. */
const TELLING_LAST_WORD =
  /^(?:rule|prevention|fix|solution|workaround|lesson|takeaway|learning|insight|mistake|cause|symptom|problem|error)$/;
const TELLING_FIRST_WORD = /^(?:rule|prevention|fix|lesson|mistake|why)$/;
const MAX_LABEL_WORDS = 4;
const MAX_LABEL_LENGTH = 100;

/** A label's name without markup, numbering, a remark in brackets or a plural. */
export function labelName(label: string): string {
  const words =
    label
      .toLowerCase()
      .replace(/\([^()]*\)|['’]/g, "")
      .match(/\p{L}+/gu) ?? [];
  return words
    .join(" ")
    .replace(/^the /, "")
    .replace(/(?<=x)es$|(?<=\p{L}{2}[^sua])s$/u, "");
}

/** The role of a label that is known by its whole name. */
export function exactRoleOf(label: string): Role | undefined {
  if (label.length > MAX_LABEL_LENGTH) return undefined;
  const column = columnOf(label.replace(/\([^()]*\)/g, ""));
  return ROLE_BY_NAME.get(labelName(label)) ?? (column === "reflection" ? "fix" : column);
}

/** The role of a label, by its whole name or by its first or last word. */
export function roleOf(label: string): Role | undefined {
  const words = labelName(label).split(" ");
  if (words.length > MAX_LABEL_WORDS || label.includes("`")) return exactRoleOf(label);
  const telling = TELLING_LAST_WORD.exec(words.at(-1) ?? "")?.[0] ?? TELLING_FIRST_WORD.exec(words[0] ?? "")?.[0];
  return exactRoleOf(label) ?? (telling ? ROLE_BY_NAME.get(telling) : undefined);
}

/** Lower for advice that says more directly what to do, and lowest for what needed no label. */
export function adviceRank(label: string): number {
  if (!label) return -1;
  const rank = ADVICE.indexOf(labelName(label));
  return rank >= 0 ? rank : ADVICE.indexOf("solution");
}

/** Whether a part is about the entry, and no part of what it says. */
export function isBookkeeping(role: Role): boolean {
  return !["situation", "action", "step", "feedback", "outcome", "fix", "other"].includes(role);
}

/** "Fix:", "**Fix:**", "**Fix**:" or "**Fix** —", after any emoji. */
const COLON_LABEL =
  /^[^\p{L}\p{N}`*_[]{0,4}[*_]{0,2}(\p{L}[^:：*`\n.!?]{0,48}?)[*_]{0,2} ?(?::[*_]{0,2}(?=\s|$)|：[*_]{0,2})/u;
/** A bold label needs no colon, but then it must be known by its whole name. */
const BOLD_LABEL = /^\*\*(\p{L}[^*`\n]{0,30}?)(?:\.\*\*(?=\s|$)|\*\*(?:$| [—–-](?= )))/u;
const MARKS: ReadonlyArray<readonly [RegExp, string]> = [
  [/^(?:❌|✗|✘|🚫)\s*(?!.*[✅✓✔])/u, "Wrong"],
  [/^(?:✅|✓|✔\ufe0f?)\s*/u, "Right"],
];

export interface LeadingLabel {
  label: string;
  /** Undefined if the label is not known. */
  role: Role | undefined;
  rest: string;
}

/** What a text opens with that has the form of a label. */
export function leadingLabel(text: string): LeadingLabel | undefined {
  const found = (whole: string, label: string): LeadingLabel => ({
    label,
    role: roleOf(label),
    rest: text.slice(whole.length).trim(),
  });
  const [withColon, label = ""] = COLON_LABEL.exec(text) ?? [];
  // In "**Rule: never do that.**" the bold text goes on after the colon, and its closing marks would be left over.
  const plain = withColon ? found(withColon, label) : undefined;
  if (plain && withColon?.split("**").length === 2) plain.rest = plain.rest.replace("**", "");
  if (plain?.role) return plain;
  const [bold, boldLabel = ""] = BOLD_LABEL.exec(text) ?? [];
  if (bold && exactRoleOf(boldLabel)) return found(bold, boldLabel);
  const [pattern, meaning = ""] = MARKS.find(([mark]) => mark.test(text)) ?? [];
  return pattern ? found(pattern.exec(text)?.[0] ?? "", meaning) : plain;
}
