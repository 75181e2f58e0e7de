import { sql } from "kysely";
import { SEVERITIES, type Severity } from "../../schemas/vocabulary.js";
import type { LessonState } from "../schema.js";
import type { Projects, Tx } from "../store.js";
import { isUnexpired, lessonsById, liveLessons } from "./lessons.js";

interface Shortlist {
  projects: Projects;
  now: number;
  /** How many to take by each measure. */
  each: number;
  /** The severity of a lesson that was given none. */
  unrated: Severity;
}

/** The mistakes still open that lead in severity, in frequency, in recency, or in frequency among those with a fix. */
export async function leadingMistakes(tx: Tx, shortlist: Shortlist): Promise<LessonState[]> {
  const ids: string[] = [];
  // One project at a time, each list is read off an index, however many lessons there are.
  for (const projects of shortlist.projects?.map((project) => [project]) ?? [undefined])
    ids.push(...(await leadersOf(tx, { ...shortlist, projects })));
  return [...(await lessonsById(tx, ids)).values()];
}

async function leadersOf(tx: Tx, { projects, now, each, unrated }: Shortlist): Promise<string[]> {
  const open = liveLessons(tx, projects)
    .select("id")
    .where("kind", "=", "mistake")
    .where("status", "in", ["open", "regressed"])
    .where("silenced", "=", 0)
    .where(isUnexpired(now))
    .limit(each);
  const frequent = open.orderBy("frequency", "desc");
  const lists = [
    ...SEVERITIES.slice(SEVERITIES.indexOf(unrated)).map((severity) => frequent.where("severity", "=", severity)),
    frequent,
    frequent.where("fixes", "<>", sql.lit("[]")),
    open,
    // However many the guard has captured.
    open.where("source", "in", ["user", "agent"]),
  ];
  const ids: string[] = [];
  for (const list of lists) ids.push(...(await list.orderBy("last_seen", "desc").execute()).map(({ id }) => id));
  return ids;
}
