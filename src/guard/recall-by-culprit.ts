import { isReliedOn, suspectsOf } from "../blame/suspects.js";
import { parseCall } from "../calls/parse-call.js";
import { type Context, projectsToSearch } from "../lessons/context.js";
import type { FindKnownLessons } from "../lessons/recall/recall.js";
import { isInForce } from "../lessons/strength.js";
import { resolveLesson } from "../store/queries/lessons.js";
import { isCommand } from "../text/command.js";
import { loadCues } from "./storage/cue-rows.js";

const MAX_QUERY_LENGTH = 500;
/** The score of a lesson found this way: above a match of words, and below an identical text. */
const SIMILARITY = 0.9;

/**
 * A captured lesson names only its culprit, such as `python`, and so shares few words with a command that holds it.
 * This finds the lessons whose culprits are in a query, read as a command.
 */
export function lessonsOfCulpritsIn(
  context: Context,
  { query, project }: { query: string; project?: string | undefined },
  machine: string,
): FindKnownLessons {
  return async (tx, now) => {
    if (query.length > MAX_QUERY_LENGTH || !(isCommand(query) || /^[\w.-]+(?: \S+){0,3}$/.test(query))) return [];
    const suspects = suspectsOf(parseCall({ tool: "bash", action: query }), machine).filter(isReliedOn);
    const keys = suspects.map(({ cueKey }) => cueKey);
    const found: Awaited<ReturnType<FindKnownLessons>> = [];
    for (const cue of await loadCues(tx, projectsToSearch(context, project), keys, "learned")) {
      const lesson = cue.lesson ? await resolveLesson(tx, cue.lesson) : undefined;
      if (lesson && isInForce(lesson, now)) found.push({ lesson, similarity: SIMILARITY });
    }
    return found;
  };
}
