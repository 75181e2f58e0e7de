import type { ComponentChildren, VNode } from "preact";
import type { Lesson, LessonBrief } from "../../schemas/lesson.js";
import { formatNumber, pluralize, Time } from "../format.js";
import { oneLine } from "../one-line.js";
import { lessonHref } from "../route.js";
import { Badges } from "./badges.js";

interface LessonRowsProps<Row> {
  lessons: readonly Row[];
  /** What to show in place of an empty list. */
  empty?: VNode;
  /** What to show under each row. */
  below?(lesson: Row): ComponentChildren;
}

/** A list of lessons, each a link. A row's layout follows the width of the list, not of the window. */
export function LessonRows<Row extends LessonBrief>({ lessons, empty, below }: LessonRowsProps<Row>): VNode {
  if (lessons.length === 0 && empty) return empty;
  return (
    <ul class="rows">
      {lessons.map((lesson) => (
        <li key={lesson.id}>
          <a class="row" href={lessonHref(lesson.id)}>
            <RowContent lesson={lesson} />
          </a>
          {below?.(lesson)}
        </li>
      ))}
    </ul>
  );
}

export function RowContent({ lesson }: { lesson: Lesson | LessonBrief }): VNode {
  const full = "status" in lesson ? lesson : undefined;
  const { title, detail, fix } = rowTexts(lesson);
  return (
    <>
      <span class={lesson.frequency > 1 ? "count" : "count once"} title={`Seen ${pluralize(lesson.frequency, "time")}`}>
        {formatNumber(lesson.frequency)}×
      </span>
      <span class={isAdvice(lesson) && !detail && !fix ? "prose action" : "line action"}>{oneLine(title)}</span>
      {detail && <span class="line feedback">{oneLine(detail)}</span>}
      {fix && (
        <span class={isAdvice(lesson) ? "prose fix" : "line fix"}>
          <span class="visually-hidden">Fix: </span>
          {oneLine(fix)}
        </span>
      )}
      {full && <Badges lesson={full} />}
      {full && <Time at={full.last_seen} />}
    </>
  );
}

/** Advice lacks an action, a feedback or both. What it says is in its fix. */
export const isAdvice = ({ action, feedback }: LessonBrief): boolean => !action || !feedback;

/** The texts of a lesson's row. Where it lacks an action or a feedback, its situation or its fix moves up. */
function rowTexts(lesson: LessonBrief): { title: string; detail?: string; fix?: string } {
  const { situation, action, feedback, fix } = lesson;
  const [title, detail] = (action && feedback ? [action, feedback] : [situation, action, feedback]).filter(Boolean);
  return title ? { title, detail, fix: fix ?? undefined } : { title: fix ?? "(Its advice was retired)" };
}

/** Which lesson a dialog is about, on one line. */
export function LessonLine({ lesson }: { lesson: LessonBrief }): VNode {
  const { title, detail, fix } = rowTexts(lesson);
  return <p class="line">{oneLine([title, detail ?? fix].filter(Boolean).join(": "))}</p>;
}
