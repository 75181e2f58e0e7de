import type { LessonBrief } from "../schemas/lesson.js";
import type { ParsedRequest } from "../schemas/methods.js";
import type { ProjectsReply, StatsReply } from "../schemas/stats.js";
import { ALL_PROJECTS, DAY_MS, KINDS, NODE_TYPES, SEVERITIES, STATUSES } from "../schemas/vocabulary.js";
import {
  countEdges,
  countLessons,
  countNodes,
  countUnembedded,
  mostRepeatedMistakes,
  projectsWithLessons,
  risingMistakes,
  tallyByKey,
  tallyTotal,
  topTallies,
} from "../store/queries/counts.js";
import { guardCounts } from "../store/queries/guard-state.js";
import { getMeta } from "../store/queries/meta.js";
import type { ProjectFilter, Tx } from "../store/store.js";
import { readAsOf } from "./as-of.js";
import { type Context, projectsToCount } from "./context.js";
import { activeFixes } from "./fixes.js";
import { DEFAULT_SEVERITY, isoTime, presentBriefly, shortenText } from "./present.js";
import { summarizeUsage } from "./uses/usage.js";

/** The part of the reply that `as_of` applies to. */
type Counts = Omit<StatsReply, "project" | "usage" | "guard" | "health">;

export async function stats(context: Context, request: ParsedRequest<"stats">): Promise<StatsReply> {
  const projects = projectsToCount(context, request.project);
  await context.catchUp();
  const read = (tx: Tx, now: number) => countMemory(tx, projects, now);
  const { most_repeated, rising, ...counts } = await readAsOf(context, projects, request.as_of, read, {
    vectors: false,
  });
  // Uses are not in the log, so those of an earlier time are not known.
  const usage =
    request.as_of === undefined &&
    (await context.uses.read((tx, unsaved) => summarizeUsage(tx, projects, unsaved, context.now())));
  const health = await context.store.read(async (tx) => ({
    ...tx.backend.describe(),
    // The size of the whole store would tell a token's holder of other tenants.
    bytes: await (context.token ? tallyTotal(tx, "bytes", undefined) : tx.backend.sizeOnDisk(tx)),
    events: await tallyTotal(tx, "event", projects),
    pending: await countUnembedded(tx),
    embedder: (await getMeta(tx, "embedder")) ?? null,
  }));
  return {
    project: projects?.[0] ?? ALL_PROJECTS,
    most_repeated,
    rising,
    ...(usage && { usage }),
    ...counts,
    guard: await context.store.read((tx) => guardCounts(tx, projects)),
    health,
  };
}

async function countMemory(tx: Tx, projects: ProjectFilter, now: number): Promise<Counts> {
  const nodes = await countNodes(tx, projects);
  const lessons = await countLessons(tx, projects);
  const live = lessons.filter((row) => row.status !== "archived");
  const tags = new Map<string, number>();
  for (const set of await tallyByKey(tx, "tags", projects))
    for (const tag of JSON.parse(set.key)) tags.set(tag, (tags.get(tag) ?? 0) + set.count);
  const sessions = await topTallies(tx, "session", projects, 5);
  return {
    nodes: sumCounts(nodes),
    edges: await countEdges(tx, projects),
    lessons: sumCounts(live),
    by_type: totalsByKey(NODE_TYPES, nodes, (row) => row.type),
    by_status: totalsByKey(STATUSES, lessons, (row) => row.status),
    by_severity: totalsByKey(SEVERITIES, live, (row) => row.severity || DEFAULT_SEVERITY),
    by_kind: totalsByKey(KINDS, live, (row) => row.kind),
    tags: tags.size,
    by_tag: topCounts(tags, 20),
    sessions: sessions[0]?.keys ?? 0,
    by_session: Object.fromEntries(sessions.map(({ key, count }) => [key, count])),
    most_repeated: await mostRepeated(tx, projects),
    rising: await risingLately(tx, projects, now),
  };
}

async function mostRepeated(tx: Tx, projects: ProjectFilter): Promise<StatsReply["most_repeated"]> {
  const lessons = await mostRepeatedMistakes(tx, projects, 5);
  const fixes = lessons.map((lesson) => activeFixes(lesson)[0]?.text);
  return (await presentBriefly(tx, lessons)).map((brief, at) => ({
    ...brief,
    fix: fixes[at] ? shortenText(fixes[at], 160) : null,
  }));
}

async function risingLately(tx: Tx, projects: ProjectFilter, now: number): Promise<StatsReply["rising"]> {
  const lessons = await risingMistakes(tx, projects, { now, span: 7 * DAY_MS, limit: 5 });
  const briefs = await presentBriefly(tx, lessons);
  return lessons.map(({ recent, previous }, index) => ({ ...(briefs[index] as LessonBrief), recent, previous }));
}

function topCounts(counts: Map<string, number>, limit: number): Record<string, number> {
  return Object.fromEntries([...counts].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1)).slice(0, limit));
}

export function sumCounts(rows: readonly { count: number }[]): number {
  return rows.reduce((sum, row) => sum + row.count, 0);
}

function totalsByKey<Row extends { count: number }>(
  keys: readonly string[],
  rows: Row[],
  keyOf: (row: Row) => string,
): Record<string, number> {
  return Object.fromEntries(keys.map((key) => [key, sumCounts(rows.filter((row) => keyOf(row) === key))]));
}

export async function listProjects(context: Context): Promise<ProjectsReply> {
  const found = await context.store.read(projectsWithLessons);
  return {
    projects: found.map((project) => ({ ...project, last_seen: isoTime(project.last_seen) })),
    current: projectsToCount(context, undefined)?.[0] ?? null,
    tenant: context.settings.tenant,
    role: context.token?.role ?? "admin",
  };
}
