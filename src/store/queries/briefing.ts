import { sql } from "kysely";
import { SEVERITIES, type Severity } from "../../schemas/vocabulary.js";
import type { LessonState } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { isUnexpired, lessonsById, liveLessons } from "./lessons.js";

interface CandidateOptions {
  projects: ProjectFilter;
  now: number;
  /** How many lessons to take from each ranking. */
  perRanking: number;
  /** The severity of a lesson that was given none. */
  defaultSeverity: Severity;
}

/** The open mistakes that rank highest by severity, frequency or recency, or by frequency among those with a fix. */
export async function briefingCandidates(tx: Tx, options: CandidateOptions): Promise<LessonState[]> {
  const ids: string[] = [];
  // With one project at a time, each ranking is read straight from an index, however many lessons there are.
  for (const projects of options.projects?.map((project) => [project]) ?? [undefined])
    ids.push(...(await topMistakeIds(tx, { ...options, projects })));
  return [...(await lessonsById(tx, ids)).values()];
}

async function topMistakeIds(
  tx: Tx,
  { projects, now, perRanking, defaultSeverity }: CandidateOptions,
): Promise<string[]> {
  const open = liveLessons(tx, projects)
    .select("id")
    .where("kind", "=", "mistake")
    .where("status", "in", ["open", "regressed"])
    .where("silenced", "=", 0)
    .where(isUnexpired(now))
    .limit(perRanking);
  const frequent = open.orderBy("frequency", "desc");
  const lists = [
    ...SEVERITIES.slice(SEVERITIES.indexOf(defaultSeverity)).map((severity) =>
      frequent.where("severity", "=", severity),
    ),
    frequent,
    frequent.where("fixes", "<>", sql.lit("[]")),
    open,
    // So that lessons captured by hooks, however many, cannot crowd out those that were reported.
    open.where(sql<boolean>`source in ('user', 'agent')`),
  ];
  const ids: string[] = [];
  for (const list of lists) ids.push(...(await list.orderBy("last_seen", "desc").execute()).map(({ id }) => id));
  return ids;
}
