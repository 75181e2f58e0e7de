import { groupBy } from "../runtime/arrays.js";
import type { Lesson, LessonBrief } from "../schemas/lesson.js";
import type { RecalledLesson } from "../schemas/recall.js";
import { GLOBAL_PROJECT } from "../schemas/vocabulary.js";
import { joinWithCommas } from "./layout.js";
import { describeWhen } from "./rule.js";
import { labelledText, oneLine, pluralize } from "./stored-text.js";

type RecallFields = Pick<RecalledLesson, "similarity" | "explain" | "linked">;
export type ShownLesson = Omit<Lesson, "id"> & { id: string | null } & Partial<RecallFields>;

/** A numbered list of lessons, in full. Those that share an action form one entry. */
export function lessonLines(lessons: readonly ShownLesson[]): string[] {
  const actions = groupBy(lessons, (lesson) => (lesson.action ? lesson.action_id : lesson));
  const spansProjects =
    new Set(lessons.map((lesson) => lesson.project).filter((project) => project !== GLOBAL_PROJECT)).size > 1;

  return [...actions.values()].flatMap((group, at) => {
    const first = group[0] as ShownLesson;
    return [
      ...headLines(first, at + 1),
      ...group.flatMap((lesson) => [
        ...labelledText("  situation", lesson.action && lesson.situation),
        ...labelledText("  feedback", lesson.feedback),
        ...(lesson.action === first.action ? [] : labelledText("  worded as", lesson.action)),
        ...labelledText("  outcome", lesson.outcome),
        ...fixLines(lesson),
        ...lesson.other_fixes.flatMap((fix) => labelledText("  other fix", fix)),
        ...[lesson.when, ...(lesson.other_whens ?? [])].flatMap((when) =>
          labelledText("  stops", when && describeWhen(when)),
        ),
        ...(lesson.linked ?? []).flatMap(({ id, relation, incoming, action }) =>
          labelledText(`  ${incoming ? `${id} is ${relation} this` : `${relation} ${id}`}`, action),
        ),
        `  [${facts(lesson, spansProjects)}]`,
        ...labelledText("  score", scoreParts(lesson)),
      ]),
    ];
  });
}

function headLines({ kind, situation, action, action_frequency }: ShownLesson, number: number): string[] {
  if (!action) return situation ? labelledText(`${number}. situation`, situation) : [`${number}. advice`];
  const seen = action_frequency > 1 ? ` (seen ${pluralize(action_frequency, "time")})` : "";
  return labelledText(`${number}. ${kind === "success" ? "worked" : "action"}${seen}`, action);
}

export const fixLines = ({ fix, unconfirmed }: ShownLesson): string[] =>
  labelledText(unconfirmed ? "  fix (unconfirmed)" : "  fix", fix);

const scoreParts = ({ explain = {} }: ShownLesson): string =>
  joinWithCommas(Object.entries(explain).map((part) => part.join(" ")));

function facts(lesson: ShownLesson, withProject: boolean): string {
  return joinWithCommas([
    lesson.id !== null && `id ${lesson.id}`,
    lesson.kind === "success" && "success",
    lesson.status !== "open" && lesson.status,
    lesson.pinned && "pinned",
    lesson.marked_wrong && "marked wrong",
    lesson.severity !== "medium" && lesson.severity,
    `${lesson.frequency}x, last ${lesson.last_seen.slice(0, 10)}`,
    `source ${lesson.source}`,
    (withProject || lesson.project === GLOBAL_PROJECT) && `project ${lesson.project}`,
    lesson.tags.length > 0 && `tags ${lesson.tags.join(" ")}`,
    lesson.similarity !== undefined && `similarity ${lesson.similarity.toFixed(2)}`,
  ]);
}

/** What was done and what came of it. Where a lesson lacks either, its situation and its advice. */
export function briefText({ situation, action, feedback, fix }: Omit<LessonBrief, "id" | "frequency">): string {
  const parts = action && feedback ? [action, feedback] : [action || situation || feedback, fix];
  return oneLine(parts.filter(Boolean).join(" → "));
}

/** A line for each lesson. If they are only the first of `total`, a last line says how many more there are. */
export function briefLines(lessons: readonly LessonBrief[], total = 0): string[] {
  const lines = lessons.flatMap((lesson) => labelledText(`${lesson.id} (${lesson.frequency}x)`, briefText(lesson)));
  return total > lessons.length ? [...lines, `and ${total - lessons.length} more`] : lines;
}

/** As `briefLines`, with the fix of each. */
export function briefsWithAdvice(lessons: readonly LessonBrief[]): string[] {
  return lessons.flatMap((lesson) => [
    ...briefLines([lesson]),
    ...labelledText("  fix", lesson.action && lesson.feedback && lesson.fix && oneLine(lesson.fix)),
  ]);
}
