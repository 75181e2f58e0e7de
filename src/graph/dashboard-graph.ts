import type * as z from "zod";
import { readAsOf } from "../lessons/as-of.js";
import { type Context, projectsToSearch } from "../lessons/context.js";
import { foldHistory } from "../lessons/fold.js";
import { edgeKey, nodesWithWording } from "../lessons/nodes-and-edges.js";
import { isoTime, shortenText } from "../lessons/present.js";
import type { GraphReply, GraphRequest } from "../schemas/graph.js";
import { eventsOfLesson } from "../store/queries/events.js";
import { resolveNode } from "../store/queries/graph.js";
import {
  countMergesAndSplitsSince,
  lessonCountAndStart,
  mostFrequentLessonsOf,
  mostFrequentNodes,
  type NodeRef,
  nodeTotals,
  outcomeCounts,
  type TxAtTime,
} from "../store/queries/graph-view.js";
import { resolveLesson } from "../store/queries/lessons.js";
import type { LessonState } from "../store/schema.js";
import type { ProjectFilter, Tx } from "../store/store.js";
import { MAX_DASHBOARD_TEXT, requireLesson, showLessons } from "./view.js";

type Request = z.output<typeof GraphRequest>;
type Subgraph = Omit<GraphReply, "began" | "total">;
/** The lessons that the reply will show, by id. */
type Chosen = Map<string, LessonState>;

/** How many lessons a theme starts with, and how many a node adds when it is expanded. */
const LESSONS_PER_THEME = 4;
const LESSONS_PER_EXPANSION = 8;
const MAX_OUTCOMES_PER_LESSON = 3;
/** Replaying more events than this takes too long for someone who is dragging the date slider. */
const MAX_REPLAYED_EVENTS = 500;

/**
 * The dashboard's graph: a part that is small enough to read. A theme here is one of the most frequent actions or
 * feedbacks with its strongest lessons, which takes two scans and a few look-ups however large the memory is.
 *
 * For `as_of`, it counts the present's entries up to that time in SQL (store/queries/graph-view.ts) instead of calling
 * `readAsOf`. The date slider asks for many times, and each step back would replay the whole log, which takes about 6 s
 * for 9,000 events against 0.1 s this way. But entries know only today's merges. So if a merge or split was made since,
 * a short log is replayed after all, and the reply for a long one says `regrouped`.
 */
export async function dashboardGraph(context: Context, request: Request): Promise<GraphReply> {
  const { as_of: time, id } = request;
  await context.catchUp();
  const { projects, began, counted } = await context.store.read(async (tx) => {
    const projects = id ? [(await requireLesson(tx, "id", id)).project] : projectsToSearch(context, request.project);
    const { live, began } = await lessonCountAndStart({ tx, time }, projects);
    const log = time === undefined ? undefined : await countMergesAndSplitsSince(tx, projects, time);
    if (log?.since && log.before <= MAX_REPLAYED_EVENTS) return { projects, began };
    const subgraph = await readSubgraph({ tx, time }, projects, request);
    return { projects, began, counted: { ...subgraph, total: live, ...(log?.since ? { regrouped: true } : {}) } };
  });
  const readReplayed = async (tx: Tx): Promise<Omit<GraphReply, "began">> => {
    const then = { tx, time: undefined };
    return {
      ...(await readSubgraph(then, projects, request)),
      total: (await lessonCountAndStart(then, projects)).live,
    };
  };
  const reply = counted ?? (await readAsOf(context, projects, time, readReplayed, { vectors: false }));
  return { ...reply, began: began === null ? null : isoTime(began) };
}

async function readSubgraph(
  moment: TxAtTime,
  projects: ProjectFilter,
  { id, limit, expand }: Request,
): Promise<Subgraph> {
  const chosen: Chosen = new Map();
  const themes = await (id ? addAround(moment, id, limit, chosen) : addThemes(moment, projects, limit, chosen));
  for (const each of expand) {
    // A node that no longer exists, as after a purge, is skipped.
    const node = await resolveNode(moment.tx, each);
    if (node && (projects?.includes(node.project) ?? true))
      await addFromNode(moment, node, LESSONS_PER_EXPANSION, chosen);
  }
  return { ...(await chainsOf(moment, [...chosen.values()])), themes };
}

async function lessonAsOf({ tx, time }: TxAtTime, lesson: LessonState): Promise<LessonState> {
  if (time === undefined) return lesson;
  return foldHistory(
    lesson,
    (await eventsOfLesson(tx, lesson.id)).filter(({ at }) => at <= time),
  );
}

/** Adds more of a node's lessons to `chosen`, and returns whether there were any. */
async function addFromNode(moment: TxAtTime, node: NodeRef, count: number, chosen: Chosen): Promise<boolean> {
  const lessons = await mostFrequentLessonsOf(moment, node, [...chosen.keys()], count);
  for (const lesson of lessons) chosen.set(lesson.id, await lessonAsOf(moment, lesson));
  return lessons.length > 0;
}

/** Adds the top lessons of the most frequent nodes to `chosen`, and returns the ids of those nodes. */
async function addThemes(moment: TxAtTime, projects: ProjectFilter, limit: number, chosen: Chosen): Promise<string[]> {
  const themes: string[] = [];
  // A lesson has two nodes, so this many hold enough lessons.
  for (const node of await mostFrequentNodes(moment, projects, 2 * limit)) {
    const room = Math.min(LESSONS_PER_THEME, limit - chosen.size);
    if (room > 0 && (await addFromNode(moment, node, room, chosen))) themes.push(node.id);
  }
  return themes;
}

/** Adds a lesson, even an archived one, and those that share its action or feedback. Returns those two nodes. */
async function addAround(moment: TxAtTime, id: string, limit: number, chosen: Chosen): Promise<string[]> {
  const found = await resolveLesson(moment.tx, id);
  const lesson = found && (await lessonAsOf(moment, found));
  if (!lesson?.frequency) return [];
  chosen.set(lesson.id, lesson);
  await addFromNode(moment, { id: lesson.action_node, type: "action" }, Math.floor((limit - 1) / 2), chosen);
  await addFromNode(moment, { id: lesson.feedback_node, type: "feedback" }, limit - chosen.size, chosen);
  return [lesson.action_node, lesson.feedback_node];
}

/** Some lessons, with the nodes and edges that they run through. */
async function chainsOf(moment: TxAtTime, states: LessonState[]): Promise<Omit<Subgraph, "themes">> {
  const { tx } = moment;
  const ids = states.map(({ id }) => id);
  const outcomes = await outcomeCounts(moment, ids);
  outcomes.sort((a, b) => b.frequency - a.frequency || (a.outcome < b.outcome ? -1 : 1));

  const edges = new Map<string, GraphReply["edges"][number]>();
  const addEdge = (from: string, to: string, frequency: number): void => {
    edges.set(edgeKey(from, to), { from, to, frequency: frequency + (edges.get(edgeKey(from, to))?.frequency ?? 0) });
  };
  /** For each node, how many of its live lessons are among these. */
  const shownLessons = new Map<string, number>();
  const chains = states.map(({ id, action_node, feedback_node, frequency, archived_by }) => {
    const own = outcomes.filter(({ lesson }) => lesson === id);
    addEdge(action_node, feedback_node, frequency);
    for (const each of own.slice(0, MAX_OUTCOMES_PER_LESSON)) addEdge(feedback_node, each.outcome, each.frequency);
    const chain = [action_node, feedback_node, ...own.map(({ outcome }) => outcome)];
    if (!archived_by) for (const node of chain) shownLessons.set(node, (shownLessons.get(node) ?? 0) + 1);
    return chain.slice(0, 2 + MAX_OUTCOMES_PER_LESSON);
  });

  const known = await nodesWithWording(tx, chains.flat());
  const nodes: GraphReply["nodes"] = [];
  for (const node of [...new Set(chains.flat())].flatMap((id) => known.get(id) ?? [])) {
    const { id, type, kind } = node;
    const { lessons, frequency } = await nodeTotals(moment, node);
    const text = shortenText(node.wording?.text ?? "", MAX_DASHBOARD_TEXT, type !== "action");
    nodes.push({ id, type, kind, text, frequency, more: lessons - (shownLessons.get(id) ?? 0) });
  }
  const shown = await showLessons(tx, states, MAX_DASHBOARD_TEXT);
  const lessons = shown.map((lesson, index) => ({ ...lesson, nodes: chains[index] as string[] }));
  return { nodes, edges: [...edges.values()], lessons };
}
