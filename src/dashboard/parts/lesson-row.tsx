import type { ComponentChildren, VNode } from "preact";
import type { Lesson, LessonBrief } from "../../schemas/lesson.js";
import { formatNumber, pluralize, Time } from "../format.js";
import { isAdvice, rowTexts } from "../lesson-texts.js";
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
