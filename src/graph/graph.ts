import type * as z from "zod";
import { readAsOf } from "../lessons/as-of.js";
import { type Context, projectsToSearch } from "../lessons/context.js";
import { blankLesson, fold } from "../lessons/fold.js";
import { isoTime } from "../lessons/present.js";
import { MemoryError } from "../runtime/errors.js";
import type { GraphReply, GraphRequest } from "../schemas/graph.js";
import { eventsOfLesson } from "../store/queries/events.js";
import { resolveNode } from "../store/queries/graph.js";
import {
  extentOf,
  type Hub,
  type Moment,
  mostFrequentNodes,
  regroupingSince,
  strongestLessonsOf,
} from "../store/queries/hubs.js";
import { resolveLesson } from "../store/queries/lessons.js";
import type { LessonState } from "../store/schema.js";
import type { Projects, Tx } from "../store/store.js";
import { chainsOf } from "./chains.js";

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
  const { as_of: time } = request;
  await context.catchUp();
  const { projects, began, part } = await context.store.read(async (tx) => {
    const projects = request.id ? [await projectOf(tx, request.id)] : projectsToSearch(context, request.project);
    const { live, began } = await extentOf({ tx, time }, projects);
    const log = time === undefined ? undefined : await regroupingSince(tx, projects, time);
    if (log?.since && log.before <= MOST_REPLAYED) return { projects, began };
    const part = {
      ...(await look({ tx, time }, projects, request)),
      total: live,
      ...(log?.since ? { regrouped: true } : {}),
    };
    return { projects, began, part };
  });
  const replayed = async (tx: Tx): Promise<Omit<GraphReply, "began">> => {
    const then = { tx, time: undefined };
    return { ...(await look(then, projects, request)), total: (await extentOf(then, projects)).live };
  };
  return {
    ...(part ?? (await readAsOf(context, projects, time, replayed, { vectors: false }))),
    began: began === null ? null : isoTime(began),
  };
}

async function projectOf(tx: Tx, id: string): Promise<string> {
  const lesson = await resolveLesson(tx, id);
  if (lesson) return lesson.project;
  throw new MemoryError("not_found", `"id" names no lesson: ${JSON.stringify(id)}. Take an id from recall or list.`);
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
