import { clip } from "../text/clip.js";
import { lessonOnOneLine } from "./briefing.js";
import { lessonLines, type ShownLesson } from "./lesson.js";
import { fenceAsData, MAX_NOTICE_LENGTH } from "./stored-text.js";

/** A warning or a denial, for the model. The clients' adapters recognize it by its first word. */
export function renderWarning(headline: string, lessons: readonly ShownLesson[]): string {
  return `mistake-memory: ${headline}\n${fenceAsData(lessonLines(lessons))}`;
}

/** One line that tells the person what the guard did. */
export function renderNotice(action: string, lessons: readonly ShownLesson[]): string {
  return clip(`mistake-memory ${action}: ${lessons.map(lessonOnOneLine).join("; ")}`, MAX_NOTICE_LENGTH);
}
