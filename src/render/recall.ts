import type { RecallReply } from "../schemas/recall.js";
import { joinLines, titled } from "./layout.js";
import { lessonLines } from "./lesson.js";
import { fenceAsData, labelledText, pluralize } from "./stored-text.js";

export function renderRecall({ lessons, maybe = [], omitted, degraded_reason }: RecallReply): string {
  const nextBest = maybe.flatMap(({ id, summary }) => labelledText(id, summary));
  const quoted = [...lessonLines(lessons), ...titled("maybe:", nextBest)];
  return joinLines([
    lessons.length + omitted === 0 && (maybe.length > 0 ? "No lesson is a sure match." : "No lessons match."),
    quoted.length > 0 && fenceAsData(quoted),
    maybe.length > 0 && "If a maybe bears on your work, read it whole by its id (explore_graph, view lesson).",
    omitted > 0 && `${pluralize(omitted, "lesson")} omitted; raise limit or max_tokens.`,
    degraded_reason && `Degraded to full-text search: ${degraded_reason}.`,
  ]);
}
