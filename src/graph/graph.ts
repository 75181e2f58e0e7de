import type * as z from "zod";
import { readAsOf } from "../lessons/as-of.js";
import { type Context, projectsToSearch } from "../lessons/context.js";
import { blankLesson, fold } from "../lessons/fold.js";
import { edgeKey, nodesWithWording } from "../lessons/nodes-and-edges.js";
import { isoTime, shorten } from "../lessons/present.js";
import type { GraphReply, GraphRequest } from "../schemas/graph.js";
import { eventsOfLesson } from "../store/queries/events.js";
import { resolveNode } from "../store/queries/graph.js";
import {
  extentOf,
  type Hub,
  type Moment,
  mostFrequentNodes,
  outcomeCounts,
  regroupingSince,
  strongestLessonsOf,
  totalsOf,
} from "../store/queries/hubs.js";
import { resolveLesson } from "../store/queries/lessons.js";
import type { LessonState } from "../store/schema.js";
import type { Projects, Tx } from "../store/store.js";
import { ROW_LENGTH, requireLesson, show } from "./view.js";

type Request = z.output<typeof GraphRequest>;
type Chosen = Map<string, LessonState>;

/** How many lessons a theme starts with, and how many a node adds when it is expanded. */
const PER_THEME = 4;
const PER_EXPANSION = 8;
/** More events than this take too long to replay for someone who is dragging a date. */
const MOST_REPLAYED = 500;

/**
 * A part of the graph that is small enough to read. A theme here is one of the most frequent actions or feedbacks with
 * its strongest lessons, which takes two scans and a few look-ups however large the memory is.
 *
 * The past is counted from the present's entries. Those know only today's merges, so where one was made since, a short
 * log is replayed, and the reply for a long one says `regrouped`.
 */
export async function graph(context: Context, request: Request): Promise<GraphReply> {
  const { as_of: time, id } = request;
  await context.catchUp();
  const { projects, began, counted } = await context.store.read(async (tx) => {
    const projects = id ? [(await requireLesson(tx, "id", id)).project] : projectsToSearch(context, request.project);
    const { live, began } = await extentOf({ tx, time }, projects);
    const log = time === undefined ? undefined : await regroupingSince(tx, projects, time);
    if (log?.since && log.before <= MOST_REPLAYED) return { projects, began };
    const subgraph = await look({ tx, time }, projects, request);
    return { projects, began, counted: { ...subgraph, total: live, ...(log?.since ? { regrouped: true } : {}) } };
  });
  const readReplayed = async (tx: Tx): Promise<Omit<GraphReply, "began">> => {
    const then = { tx, time: undefined };
    return { ...(await look(then, projects, request)), total: (await extentOf(then, projects)).live };
  };
  const reply = counted ?? (await readAsOf(context, projects, time, readReplayed, { vectors: false }));
  return { ...reply, began: began === null ? null : isoTime(began) };
}

async function look(
  moment: Moment,
  projects: Projects,
  { id, limit, expand }: Request,
): Promise<Omit<GraphReply, "began" | "total">> {
  const chosen: Chosen = new Map();
  const themes = await (id ? around(moment, id, limit, chosen) : strongest(moment, projects, limit, chosen));
  for (const each of expand) {
    // One that is not there, as after a purge, is passed over.
    const node = await resolveNode(moment.tx, each);
    if (node && (projects?.includes(node.project) ?? true)) await add(moment, node, PER_EXPANSION, chosen);
  }
  return { ...(await chainsOf(moment, [...chosen.values()])), themes };
}

async function asItStood({ tx, time }: Moment, lesson: LessonState): Promise<LessonState> {
  if (time === undefined) return lesson;
  return (await eventsOfLesson(tx, lesson.id)).filter(({ at }) => at <= time).reduce(fold, blankLesson(lesson));
}

/** Chooses more of a node's lessons, and says whether it had any. */
async function add(moment: Moment, node: Hub, count: number, chosen: Chosen): Promise<boolean> {
  const lessons = await strongestLessonsOf(moment, node, [...chosen.keys()], count);
  for (const lesson of lessons) chosen.set(lesson.id, await asItStood(moment, lesson));
  return lessons.length > 0;
}

async function strongest(moment: Moment, projects: Projects, limit: number, chosen: Chosen): Promise<string[]> {
  const themes: string[] = [];
  // A lesson has two nodes, so this many hold enough lessons.
  for (const node of await mostFrequentNodes(moment, projects, 2 * limit)) {
    const room = Math.min(PER_THEME, limit - chosen.size);
    if (room > 0 && (await add(moment, node, room, chosen))) themes.push(node.id);
  }
  return themes;
}

/** A lesson, even an archived one, and those that share its action or its feedback. */
async function around(moment: Moment, id: string, limit: number, chosen: Chosen): Promise<string[]> {
  const found = await resolveLesson(moment.tx, id);
  const lesson = found && (await asItStood(moment, found));
  if (!lesson?.frequency) return [];
  chosen.set(lesson.id, lesson);
  await add(moment, { id: lesson.action_node, type: "action" }, Math.floor((limit - 1) / 2), chosen);
  await add(moment, { id: lesson.feedback_node, type: "feedback" }, limit - chosen.size, chosen);
  return [lesson.action_node, lesson.feedback_node];
}

const OUTCOMES_PER_LESSON = 3;

/** Some lessons, with the nodes and edges that they run through. */
async function chainsOf(
  moment: Moment,
  states: LessonState[],
): Promise<Pick<GraphReply, "nodes" | "edges" | "lessons">> {
  const { tx } = moment;
  const ids = states.map(({ id }) => id);
  const outcomes = await outcomeCounts(moment, ids);
  outcomes.sort((a, b) => b.frequency - a.frequency || (a.outcome < b.outcome ? -1 : 1));

  const edges = new Map<string, GraphReply["edges"][number]>();
  const join = (from: string, to: string, frequency: number): void => {
    edges.set(edgeKey(from, to), { from, to, frequency: frequency + (edges.get(edgeKey(from, to))?.frequency ?? 0) });
  };
  /** For each node, how many of its live lessons are among these. */
  const here = new Map<string, number>();
  const chains = states.map(({ id, action_node, feedback_node, frequency, archived_by }) => {
    const own = outcomes.filter(({ lesson }) => lesson === id);
    join(action_node, feedback_node, frequency);
    for (const each of own.slice(0, OUTCOMES_PER_LESSON)) join(feedback_node, each.outcome, each.frequency);
    const chain = [action_node, feedback_node, ...own.map(({ outcome }) => outcome)];
    if (!archived_by) for (const node of chain) here.set(node, (here.get(node) ?? 0) + 1);
    return chain.slice(0, 2 + OUTCOMES_PER_LESSON);
  });

  const known = await nodesWithWording(tx, chains.flat());
  const nodes: GraphReply["nodes"] = [];
  for (const node of [...new Set(chains.flat())].flatMap((id) => known.get(id) ?? [])) {
    const { id, type, kind } = node;
    const { lessons, frequency } = await totalsOf(moment, node);
    const text = shorten(node.wording?.text ?? "", ROW_LENGTH, type !== "action");
    nodes.push({ id, type, kind, text, frequency, more: lessons - (here.get(id) ?? 0) });
  }
  const lessons = (await show(tx, states, ROW_LENGTH)).map((lesson, at) => ({
    ...lesson,
    nodes: chains[at] as string[],
  }));
  return { nodes, edges: [...edges.values()], lessons };
}
