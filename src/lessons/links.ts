import type { Direction, Join } from "../schemas/explore.js";
import type { RecalledLesson } from "../schemas/recall.js";
import type { Relation } from "../schemas/vocabulary.js";
import { recentInSession } from "../store/queries/events.js";
import { lessonsById, resolveLesson } from "../store/queries/lessons.js";
import { deleteLink, linksTouching, saveLink } from "../store/queries/links.js";
import type { LessonState, Link } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { presentBriefly } from "./present.js";
import { isInForce, linkStrength } from "./strength.js";

/** Lessons count as close together within this time, and among this many of a session's events. */
const NEAR = { ms: 10 * 60_000, events: 3 };
/** The share of the way to 1 by which each meeting strengthens a link: two make it strong. */
const GROWTH = 0.35;
const STRONG = 0.5;
const MOST_GROWN = 5;
const MOST_NAMED = 3;

const otherEnd = (link: Link, id: string): string => (link.from_id === id ? link.to_id : link.from_id);

/** The links between two lessons. One that has a direction counts only from the first. */
export async function linksBetween(tx: Tx, from: string, to: string, relation?: Relation): Promise<Link[]> {
  const links = (await linksTouching(tx, [from])).filter((link) => otherEnd(link, from) === to);
  return links.filter(
    (link) => !relation || (link.relation === relation && (!isDirected(relation) || link.from_id === from)),
  );
}

export async function stateLink(tx: Tx, from: LessonState, to: string, relation: Relation, at: number): Promise<void> {
  const [known] = await linksBetween(tx, from.id, to, relation);
  await saveLink(tx, { ...(known ?? newLink(from, to, relation)), stated: 1, strength: 1, at });
}

function newLink(from: LessonState, to: string, relation: Relation): Link {
  return {
    project: from.project,
    from_given: from.id,
    to_given: to,
    from_id: from.id,
    to_id: to,
    relation,
    stated: 0,
    strength: 0,
    at: 0,
  };
}

/** The lessons that were recorded or found helpful just before a time, in a session. */
export async function lessonsNear(
  tx: Tx,
  project: string,
  session: string | undefined,
  at: number,
  own: string,
): Promise<string[] | undefined> {
  const events = session ? await recentInSession(tx, project, session, NEAR.events) : [];
  const near = events.flatMap((event) => {
    const counts = event.type === "record" || (event.type === "revise" && event.data.change === "helpful");
    return counts && Math.abs(at - event.at) <= NEAR.ms && event.data.lesson !== own ? [event.data.lesson] : [];
  });
  return near.length > 0 ? [...new Set(near)] : undefined;
}

/** Strengthens a lesson's `related` links to some others. Each lesson keeps only its strongest few. */
export async function growLinks(tx: Tx, lesson: LessonState, near: readonly string[], at: number): Promise<void> {
  for (const id of near) {
    const other = await resolveLesson(tx, id);
    if (!other || other.id === lesson.id) continue;
    const [link = newLink(lesson, other.id, "related")] = await linksBetween(tx, lesson.id, other.id, "related");
    const strength = linkStrength(link, at);
    await saveLink(tx, { ...link, strength: strength + GROWTH * (1 - strength), at: Math.max(at, link.at) });
    for (const end of [lesson.id, other.id]) {
      const grown = (await linksTouching(tx, [end]))
        .filter(({ stated }) => !stated)
        .sort((a, b) => linkStrength(b, at) - linkStrength(a, at));
      for (const weak of grown.slice(MOST_GROWN)) await deleteLink(tx, weak);
    }
  }
}

/** Points the links of some lessons at what their ends stand for after a merge or a split. */
export async function relink(tx: Tx, lessons: readonly string[]): Promise<void> {
  for (const link of await linksTouching(tx, lessons)) {
    const now = async (id: string): Promise<string> => (await resolveLesson(tx, id))?.id ?? id;
    await saveLink(tx, { ...link, from_id: await now(link.from_given), to_id: await now(link.to_given) });
  }
}

/** The lessons that are strongly linked to one, by some of `links`, for recall to name under it. */
export async function strongLinks(
  tx: Tx,
  id: string,
  links: readonly Link[],
  projects: readonly string[] | undefined,
  now: number,
): Promise<NonNullable<RecalledLesson["linked"]>> {
  const strong = links
    .filter((link) => (link.from_id === id) !== (link.to_id === id) && linkStrength(link, now) >= STRONG)
    .sort((a, b) => linkStrength(b, now) - linkStrength(a, now) || b.at - a.at)
    .slice(0, MOST_NAMED * 4);
  const otherIds = strong.map((link) => otherEnd(link, id));
  const others = await lessonsById(tx, otherIds);
  const named: NonNullable<RecalledLesson["linked"]> = [];
  for (const link of strong) {
    const other = others.get(otherEnd(link, id));
    if (!other || !isInForce(other, now) || (projects && !projects.includes(other.project))) continue;
    if (named.length === MOST_NAMED || named.some((each) => each.id === other.id)) continue;
    const [brief] = await presentBriefly(tx, [other]);
    named.push({
      id: other.id,
      relation: link.relation,
      ...(link.to_id === id && isDirected(link.relation) && { incoming: true }),
      action: brief?.action ?? "",
    });
  }
  return named;
}

const DIRECTED: readonly Join[] = ["caused_by", "addressed_by", "regressed_as", "evolved_into"];

export const isDirected = (join: Join): boolean => DIRECTED.includes(join);

/** Which way a join points, seen from one of its ends. */
export function directionOf(join: Join, startsHere: boolean): Direction {
  if (!isDirected(join)) return "both";
  return startsHere ? "out" : "in";
}
