import type { Lesson } from "../schemas/lesson.js";
import { briefText, lessonLines } from "./lesson.js";
import { fenceAsData, oneLine } from "./stored-text.js";

export const MAX_BRIEFING_LENGTH = 1600;

/** Empty when there are no lessons. */
export function renderBriefing(lessons: readonly Lesson[], showsProjects = false): string {
  if (lessons.length === 0) return "";
  const lines = lessons.map(
    (lesson) => `- ${lessonOnOneLine(lesson)}${showsProjects ? ` (project ${oneLine(lesson.project)})` : ""}`,
  );
  return `Past mistakes to avoid here, likeliest first (mistake: result → fix).\n${fenceAsData(lines)}`;
}

/** The lessons for a task in full, and then the briefing. */
export function renderTaskBriefing(ofTask: readonly Lesson[], standing: readonly Lesson[]): string {
  const first = ofTask.length > 0 && `Past lessons that may bear on this task.\n${fenceAsData(lessonLines(ofTask))}`;
  return [first, renderBriefing(standing)].filter(Boolean).join("\n\n");
}

/** A briefing, for the person who wants to see what their agent is told. */
export function renderBriefingWithSize({ text, tokens }: { text: string; tokens: number }): string {
  return text ? `${text}\n${text.length} characters, about ${tokens} tokens.` : "An agent is told nothing here yet.";
}

/** A lesson in one line: what was done, what came of it, and the fix. */
export function lessonOnOneLine(lesson: Pick<Lesson, "situation" | "action" | "feedback" | "fix">): string {
  const { action, feedback, fix } = lesson;
  if (!action || !feedback) return briefText(lesson);
  const result = feedback.startsWith(`${action}: `) ? feedback.slice(action.length + 2) : feedback;
  // Each on its own: joined, `gh auth token: HTTP401` would look like a secret.
  return `${oneLine(action)}: ${oneLine(result)}${fix ? ` → ${oneLine(fix)}` : ""}`;
}
