import type { RecallReply } from "../schemas/recall.js";
import { joinLines } from "./layout.js";
import { lessonLines } from "./lesson.js";
import { fenceAsData, pluralize } from "./stored-text.js";

export function renderRecall({ lessons, omitted, degraded_reason }: RecallReply): string {
  return joinLines([
    lessons.length > 0 && fenceAsData(lessonLines(lessons)),
    lessons.length + omitted === 0 && "No lessons match.",
    omitted > 0 && `${pluralize(omitted, "lesson")} omitted; raise limit or max_tokens.`,
    degraded_reason && `Degraded to full-text search: ${degraded_reason}.`,
  ]);
}
