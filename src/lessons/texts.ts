import { MemoryError } from "../runtime/errors.js";
import type { NodeType, Source } from "../schemas/vocabulary.js";
import type { LessonState } from "../store/schema.js";
import { activeFixes } from "./fixes.js";

/** What a record says. An absent action or feedback is empty. */
export type LessonTexts = { action: string; feedback: string } & {
  [Type in "situation" | "outcome" | "fix"]?: string | undefined;
};

/**
 * The text that is stored as a record's wording of one type. Every lesson lies on an action node and a feedback node,
 * so in advice the situation stands in for the missing action, and the fix for the missing feedback.
 */
export function wordingText(texts: LessonTexts, type: "action" | "feedback"): string;
export function wordingText(texts: LessonTexts, type: NodeType | "fix"): string | undefined;
export function wordingText(texts: LessonTexts, type: NodeType | "fix"): string | undefined {
  if (type === "action") return texts.action || texts.situation || texts.fix || "";
  return type === "feedback" ? texts.feedback || texts.fix || "" : texts[type];
}

/** All that a lesson says now: the record that it shows, as edits have reworded it, and its best fix. */
export function currentTexts(lesson: LessonState, shown: LessonTexts): LessonTexts {
  const { action, feedback, outcome } = shown;
  return { action, feedback, outcome, ...lesson.texts, fix: activeFixes(lesson)[0]?.text };
}

const WHAT_TO_SEND = {
  action: "what was done, such as the exact command",
  feedback: "the error or correction that followed",
};

/** Refuses a record that says too little. `label` names a field for the message. */
export function requireEnoughText(
  record: LessonTexts & { source?: Source | undefined },
  label: (field: string) => string,
): void {
  // A file's entry often names no situation, and nobody is there to ask.
  if (record.fix && (record.situation || record.source === "import")) return;
  const problems = (["action", "feedback"] as const)
    .filter((field) => !record[field])
    .map((field) => `${label(field)} is required: send ${WHAT_TO_SEND[field]}, as text.`);
  if (problems.length === 0) return;
  throw new MemoryError("invalid_argument", `${problems.join(" ")} For advice alone, send "situation" and "fix".`);
}
