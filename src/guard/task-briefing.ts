import { shortenLesson } from "../lessons/present.js";
import { renderTaskBriefing } from "../render/briefing.js";
import type { BriefingReply } from "../schemas/briefing.js";
import type { Lesson } from "../schemas/lesson.js";
import { estimateTokens } from "../text/estimate-tokens.js";

/** The lessons for a task are cut to the first of these lengths at which they fit. */
const TEXT_LENGTHS = [400, 100];

/** A briefing of the lessons for a task, and then of as many standing ones as the budget has room for. */
export function composeBriefing(
  ofTask: readonly Lesson[],
  standing: readonly Lesson[],
  maxTokens: number,
): BriefingReply {
  const [first, rest]: [Lesson[], Lesson[]] = [[], []];
  const fits = (one: Lesson[], other: Lesson[]): boolean => estimateTokens(renderTaskBriefing(one, other)) <= maxTokens;
  for (const lesson of ofTask) {
    const shortened = TEXT_LENGTHS.map((length) => shortenLesson(lesson, length));
    const fitting = shortened.find((each) => fits([...first, each], []));
    if (fitting) first.push(fitting);
  }
  for (const lesson of standing)
    if (!first.some(({ id }) => id === lesson.id) && fits(first, [...rest, lesson])) rest.push(lesson);
  const text = renderTaskBriefing(first, rest);
  return { lessons: [...first, ...rest], text, tokens: estimateTokens(text) };
}
