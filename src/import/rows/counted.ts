import { isoTime } from "../../lessons/present.js";
import type { Report } from "../../lessons/record.js";
import type { Send } from "../../schemas/methods.js";
import { digest } from "../content-keys.js";

/**
 * Tells how many of a row's occurrences are new. A row that sums up a lesson of the store, which began at the very
 * same time, tells the same history: it is our own export, or a later state of a file that was imported before.
 */
export function uncounted(send: Send): (report: Report, project: string) => Promise<number> {
  const known = new Map<string, { left: number; fixes: string[]; whens: string[] }>();
  return async ({ count = 1, first_at, kind, action, feedback, fix, when }, project) => {
    if (first_at === undefined) return count;
    const key = digest([project, kind, action, feedback]);
    let history = known.get(key);
    if (!history) {
      const { lesson } = await send("find", { project, kind, action, feedback });
      history = {
        left: lesson?.first_seen === isoTime(first_at) ? lesson.frequency : 0,
        fixes: lesson?.fixes ?? [],
        whens: (lesson?.whens ?? []).map((each) => JSON.stringify(each)),
      };
      known.set(key, history);
    }
    const counted = Math.min(count, history.left);
    history.left -= counted;
    // A fix or a `when` that was typed into an export needs a record to carry it.
    const isEdited = (fix && !history.fixes.includes(fix)) || (when && !history.whens.includes(JSON.stringify(when)));
    return Math.max(count - counted, isEdited ? 1 : 0);
  };
}
