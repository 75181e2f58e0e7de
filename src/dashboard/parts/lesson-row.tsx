import type { ComponentChildren, VNode } from "preact";
import type { Lesson, LessonBrief } from "../../schemas/lesson.js";
import { counted, number } from "../format.js";
import { oneLine } from "../one-line.js";
import { lessonHref } from "../route.js";
import { Badges } from "./badges.js";
import { Time } from "./time.js";

/** A lesson in a list. Its layout follows the width of the list, not of the window. */
export function LessonRow({ lesson, children }: { lesson: Lesson | LessonBrief; children?: ComponentChildren }): VNode {
  return (
    <li>
      <a class="row" href={lessonHref(lesson.id)}>
        <RowContent lesson={lesson} />
      </a>
      {children}
    </li>
  );
}

export function RowContent({ lesson }: { lesson: Lesson | LessonBrief }): VNode {
  const full = "status" in lesson ? lesson : undefined;
  return (
    <>
      <span class={lesson.frequency > 1 ? "count" : "count once"} title={`Seen ${counted(lesson.frequency, "time")}`}>
        {number(lesson.frequency)}×
      </span>
      <span class="line action">{oneLine(lesson.action)}</span>
      <span class="line feedback">{oneLine(lesson.feedback)}</span>
      {full?.fix && (
        <span class="line fix">
          <span class="unseen">Fix: </span>
          {oneLine(full.fix)}
        </span>
      )}
      {full && <Badges lesson={full} />}
      {full && <Time at={full.last_seen} />}
    </>
  );
}

export function LessonRows({ lessons }: { lessons: readonly (Lesson | LessonBrief)[] }): VNode {
  return (
    <ul class="rows">
      {lessons.map((lesson) => (
        <LessonRow key={lesson.id} lesson={lesson} />
      ))}
    </ul>
  );
}
