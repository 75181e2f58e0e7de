import type { LessonBrief } from "../schemas/lesson.js";

/** Advice lacks an action, a feedback or both. What it says is in its fix. */
export const isAdvice = ({ action, feedback }: LessonBrief): boolean => !action || !feedback;

/** The texts of a lesson's row. Where it lacks an action or a feedback, its situation or its fix moves up. */
export function rowTexts({ situation, action, feedback, fix }: LessonBrief): {
  title: string;
  detail?: string;
  fix?: string;
} {
  const [title, detail] = (action && feedback ? [action, feedback] : [situation, action, feedback]).filter(Boolean);
  return title ? { title, detail, fix: fix ?? undefined } : { title: fix ?? "(Its advice was retired)" };
}

/** Which lesson a dialog is about. */
export function summaryOf(lesson: LessonBrief): string {
  const { title, detail, fix } = rowTexts(lesson);
  return [title, detail ?? fix].filter(Boolean).join(": ");
}
