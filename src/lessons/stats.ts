import type * as z from "zod";
import { guardCounts } from "../guard/state.js";
import type { LessonBrief } from "../schemas/lesson.js";
import type { StatsReply, StatsRequest } from "../schemas/stats.js";
import {
  countEdges,
  countEvents,
  countLessons,
  countNodes,
  countSessions,
  countTagSets,
  countUnembedded,
  logBytes,
  mostRepeated,
  risingMistakes,
} from "../store/queries/counts.js";
import { getMeta } from "../store/queries/meta.js";
import type { Projects, Tx } from "../store/store.js";
import { ALL_PROJECTS, DAY, KINDS, NODE_TYPES, SEVERITIES, STATUSES } from "../vocabulary.js";
import { readAsOf } from "./as-of.js";
import { type Context, projectsToCount } from "./context.js";
import { DEFAULT_SEVERITY, presentBriefly } from "./present.js";

export async function stats(context: Context, request: z.output<typeof StatsRequest>): Promise<StatsReply> {
  const projects = projectsToCount(context, request.project);
  await context.catchUp();
  const counts = await readAsOf(context, projects, request.as_of, (tx, now) => count(tx, projects, now), {
    vectors: false,
  });
  const health = await context.store.read(async (tx) => ({
    ...tx.backend.describe(),
    bytes: await tx.backend.bytes(tx),
    events: await countEvents(tx, projects),
    pending: await countUnembedded(tx),
    embedder: (await getMeta(tx, "embedder")) ?? null,
  }));
  return {
    project: projects?.[0] ?? ALL_PROJECTS,
    ...counts,
    guard: await context.store.read((tx) => guardCounts(tx, projects)),
    // The size of the whole store would tell of other tenants.
    health: context.token ? { ...health, bytes: await context.store.read(logBytes) } : health,
  };
}

async function count(
  tx: Tx,
  projects: Projects,
  now: number,
): Promise<Omit<StatsReply, "project" | "guard" | "health">> {
  const nodes = await countNodes(tx, projects);
  const lessons = await countLessons(tx, projects);
  const live = lessons.filter((row) => !row.archived);
  const tags = new Map<string, number>();
  for (const set of await countTagSets(tx, projects))
    for (const tag of set.tags) tags.set(tag, (tags.get(tag) ?? 0) + set.count);
  const sessions = new Map((await countSessions(tx, projects)).map((row) => [row.session, row.count]));
  return {
    nodes: total(nodes),
    edges: await countEdges(tx, projects),
    lessons: total(live),
    by_type: tally(NODE_TYPES, nodes, (row) => row.type),
    by_status: tally(STATUSES, lessons, (row) => (row.archived ? "archived" : row.status)),
    by_severity: tally(SEVERITIES, live, (row) => row.severity ?? DEFAULT_SEVERITY),
    by_kind: tally(KINDS, live, (row) => row.kind),
    tags: tags.size,
    by_tag: highest(tags, 20),
    sessions: sessions.size,
    by_session: highest(sessions, 5),
    most_repeated: await presentBriefly(tx, await mostRepeated(tx, projects, 5)),
    rising: await rising(tx, projects, now),
  };
}

async function rising(tx: Tx, projects: Projects, now: number): Promise<StatsReply["rising"]> {
  const lessons = await risingMistakes(tx, projects, { now, span: 7 * DAY, limit: 5 });
  const briefs = await presentBriefly(tx, lessons);
  return lessons.map(({ recent, previous }, at) => ({ ...(briefs[at] as LessonBrief), recent, previous }));
}

function highest(counts: Map<string, number>, most: number): Record<string, number> {
  return Object.fromEntries([...counts].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1)).slice(0, most));
}

export function total(rows: readonly { count: number }[]): number {
  return rows.reduce((sum, row) => sum + row.count, 0);
}

function tally<Row extends { count: number }>(
  keys: readonly string[],
  rows: Row[],
  keyOf: (row: Row) => string,
): Record<string, number> {
  return Object.fromEntries(keys.map((key) => [key, total(rows.filter((row) => keyOf(row) === key))]));
}
