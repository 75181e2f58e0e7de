import { type LessonUses, lessonStandings, storedUses, sumUses, type Uses } from "../../store/queries/uses.js";
import type { ProjectFilter, Tx } from "../../store/store.js";

/** The uses of each live lesson of some projects, with those of the lessons that were merged into it. */
export async function usesByLesson(
  tx: Tx,
  projects: ProjectFilter,
  unsaved: readonly LessonUses[],
): Promise<Map<string, Uses>> {
  const byLesson = new Map<string, Uses>();
  // Each round follows one merge further.
  for (let left = [...(await storedUses(tx, projects)), ...unsaved]; left.length > 0; ) {
    const ids = left.map(({ lesson }) => lesson);
    const standings = await lessonStandings(tx, ids);
    const merged: LessonUses[] = [];
    for (const uses of left) {
      const lesson = standings.get(uses.lesson);
      if (!lesson || (projects && !projects.includes(lesson.project))) continue;
      if (lesson.merged_into) merged.push({ ...uses, lesson: lesson.merged_into });
      else if (!lesson.archived_by) byLesson.set(lesson.id, sumUses(byLesson.get(lesson.id), uses));
    }
    left = merged;
  }
  return byLesson;
}
