import type { Lesson } from "../schemas/lesson.js";
import { fenceAsData, oneLine } from "./stored-text.js";

export interface ToldFinding extends Pick<Lesson, "id" | "feedback" | "fix"> {
  rule: string;
}

/** The findings that keep coming back, for a model that is about to write. `others` are only named. */
export function renderFindings(findings: readonly ToldFinding[], others: readonly ToldFinding[]): string {
  const lines = findings.map(({ rule, feedback, fix }) => {
    // A finding whose message was cut from the output has its rule's name for a feedback.
    const complaint = feedback === rule ? rule : `${rule}: ${feedback}`;
    return `- ${oneLine(fix ? `${complaint} → run ${fix}` : complaint)}`;
  });
  if (others.length > 0) lines.push(`- also: ${oneLine(others.map(({ rule }) => rule).join(", "))}`);
  return `mistake-memory: this project's checks keep finding these in what agents write. Avoid them before a check or a commit.\n${fenceAsData(lines)}`;
}
