import type { RecallReply } from "../schemas/recall.js";
import { joinLines } from "./layout.js";
import { lessonLines } from "./lesson.js";
import { counted, fence } from "./quote.js";

export function renderRecall({ lessons, omitted, degraded_reason }: RecallReply): string {
  return joinLines([
    lessons.length > 0 && fence(lessonLines(lessons)),
    lessons.length + omitted === 0 && "No lessons match.",
    omitted > 0 && `${counted(omitted, "lesson")} omitted; raise limit or max_tokens.`,
    degraded_reason && `Degraded to full-text search: ${degraded_reason}.`,
  ]);
}
