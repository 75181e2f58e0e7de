import { sum } from "../../runtime/arrays.js";
import type { LessonBrief } from "../../schemas/lesson.js";
import type { Usage } from "../../schemas/stats.js";
import { countLessons } from "../../store/queries/counts.js";
import { lessonsById } from "../../store/queries/lessons.js";
import { activeWhens } from "../../store/queries/rules.js";
import { type LessonUses, oldestPlainLessonIds, type Uses } from "../../store/queries/uses.js";
import type { ProjectFilter, Tx } from "../../store/store.js";
import { isoTime, presentBriefly } from "../present.js";
import { usesByLesson } from "./by-lesson.js";

const LISTED = 5;

const timesUsed = ({ recalls, warnings }: Uses): number => recalls + warnings;

/** Which lessons are used and which never are. Its cost grows with the lessons that are used, and not with the rest. */
export async function summarizeUsage(
  tx: Tx,
  projects: ProjectFilter,
  unsaved: readonly LessonUses[],
  now: number,
): Promise<Usage> {
  const used = await usesByLesson(tx, projects, unsaved);
  const live = (await countLessons(tx, projects)).filter(({ status }) => status !== "archived");
  const total = sum(live.map(({ count }) => count));
  // A rule does its work without being recalled, so it is not called unused.
  const rules = (await activeWhens(tx, projects, now, total)).map(({ lesson }) => lesson);
  const otherRules = new Set(rules.filter((id) => !used.has(id)));

  const mostUsed = [...used]
    .sort(([idA, a], [idB, b]) => timesUsed(b) - timesUsed(a) || b.at - a.at || (idA < idB ? -1 : 1))
    .map(([id]) => id);
  const neverUsed = (await oldestPlainLessonIds(tx, projects, used.size + LISTED)).filter((id) => !used.has(id));
  return {
    used: used.size,
    unused: total - used.size - otherRules.size,
    most_used: (await firstFew(tx, mostUsed)).map((brief) => {
      const uses = used.get(brief.id) as Uses;
      return { ...brief, uses: timesUsed(uses), last_used: isoTime(uses.at) };
    }),
    never_used: await firstFew(tx, neverUsed),
  };
}

async function firstFew(tx: Tx, ids: readonly string[]): Promise<LessonBrief[]> {
  const listed = ids.slice(0, LISTED);
  const lessons = await lessonsById(tx, listed);
  return presentBriefly(
    tx,
    listed.flatMap((id) => lessons.get(id) ?? []),
  );
}
