import { briefText } from "../render/lesson.js";
import { uniqueBy } from "../runtime/arrays.js";
import type { ConnectionKind, Direction } from "../schemas/explore.js";
import type { RecalledLesson } from "../schemas/recall.js";
import type { Relation } from "../schemas/vocabulary.js";
import { recentEventsInSession } from "../store/queries/events.js";
import { lessonsById, resolveLesson } from "../store/queries/lessons.js";
import { deleteLink, distinctLinks, linksTouching, saveLink } from "../store/queries/links.js";
import { type ShownLesson, shownLessons } from "../store/queries/shown-lessons.js";
import type { LessonState, Link } from "../store/schema.js";
import type { ProjectFilter, Tx } from "../store/store.js";
import { briefOf, presentLesson } from "./present.js";
import { isInForce, linkStrength } from "./strength.js";

/** Two lessons co-occur if they come up in one session within this time and this many events. */
const CO_OCCURRENCE = { ms: 10 * 60_000, events: 3 };
/** Each co-occurrence closes this share of the gap to strength 1: 0.35 after one, 0.58 after two, which is strong. */
const GROWTH_RATE = 0.35;
const MIN_STRONG_LINK = 0.5;
const MAX_GROWN_LINKS = 5;
const MAX_LISTED_LINKS = 3;

const otherEnd = (link: Link, id: string): string => (link.from_id === id ? link.to_id : link.from_id);

/** The links between two lessons. One that has a direction counts only from the first. */
export async function linksBetween(tx: Tx, from: string, to: string, relation?: Relation): Promise<Link[]> {
  const links = (await linksTouching(tx, [from])).filter((link) => otherEnd(link, from) === to);
  return links.filter(
    (link) => !relation || (link.relation === relation && (!isDirected(relation) || link.from_id === from)),
  );
}

/** Saves a link that was stated outright. Unlike one that grew from co-occurrence, it never fades. */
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

/** The lessons other than `own` that were recorded or found helpful in a session just before `at`. */
export async function coOccurringLessons(
  tx: Tx,
  project: string,
  session: string | undefined,
  at: number,
  own: string,
): Promise<string[] | undefined> {
  const events = session ? await recentEventsInSession(tx, project, session, CO_OCCURRENCE.events) : [];
  const near = events
    .filter((event) => Math.abs(at - event.at) <= CO_OCCURRENCE.ms)
    .flatMap(({ type, data }) =>
      type === "record" || (type === "revise" && data.change === "helpful") ? data.lesson : [],
    )
    .filter((id) => id !== own);
  return near.length > 0 ? [...new Set(near)] : undefined;
}

/** Strengthens a lesson's `related` links to some others. Each lesson keeps only its strongest few. */
export async function growLinks(tx: Tx, lesson: LessonState, near: readonly string[], at: number): Promise<void> {
  const found = await lessonsById(tx, near);
  const others: string[] = [];
  for (const id of near) {
    const other = found.get(id)?.merged_into ? await resolveLesson(tx, id) : found.get(id);
    if (other && other.id !== lesson.id) others.push(other.id);
  }
  if (others.length === 0) return;

  let links = await linksTouching(tx, [lesson.id, ...others]);
  const touching = (id: string): Link[] => links.filter((link) => link.from_id === id || link.to_id === id);
  for (const other of others) {
    const known =
      touching(lesson.id).find((link) => link.relation === "related" && otherEnd(link, lesson.id) === other) ??
      newLink(lesson, other, "related");
    const strength = linkStrength(known, at);
    const stronger = { ...known, strength: strength + GROWTH_RATE * (1 - strength), at: Math.max(at, known.at) };
    await saveLink(tx, stronger);
    links = distinctLinks([...links, stronger]);
    for (const end of [lesson.id, other]) {
      const weakest = touching(end)
        .filter(({ stated }) => !stated)
        .sort((a, b) => linkStrength(b, at) - linkStrength(a, at))
        .slice(MAX_GROWN_LINKS);
      for (const weak of weakest) await deleteLink(tx, weak);
      links = links.filter((link) => !weakest.includes(link));
    }
  }
}

/** Points the links of some lessons at what their ends stand for after a merge or a split. */
export async function relink(tx: Tx, lessons: readonly string[]): Promise<void> {
  for (const link of await linksTouching(tx, lessons)) {
    const currentId = async (id: string): Promise<string> => (await resolveLesson(tx, id))?.id ?? id;
    await saveLink(tx, { ...link, from_id: await currentId(link.from_given), to_id: await currentId(link.to_given) });
  }
}

type ListedLink = NonNullable<RecalledLesson["linked"]>[number];

/** The lessons that recall lists under each of some lessons, by that lesson's id. */
export async function stronglyLinkedLessons(
  tx: Tx,
  lessons: readonly ShownLesson[],
  projects: ProjectFilter,
  now: number,
): Promise<Map<string, ListedLink[]>> {
  const ids = lessons.filter(({ maxLinkStrength }) => maxLinkStrength >= MIN_STRONG_LINK).map(({ state }) => state.id);
  const strong = (await linksTouching(tx, ids))
    .filter((link) => link.from_id !== link.to_id && linkStrength(link, now) >= MIN_STRONG_LINK)
    .sort((a, b) => linkStrength(b, now) - linkStrength(a, now) || b.at - a.at);
  const strongestOf = (id: string): Link[] =>
    strong.filter((link) => link.from_id === id || link.to_id === id).slice(0, MAX_LISTED_LINKS * 4);
  const others = await shownLessons(
    tx,
    ids.flatMap((id) => strongestOf(id).map((link) => ({ lesson: otherEnd(link, id) }))),
  );

  const listUnder = (id: string): ListedLink[] => {
    const visible = strongestOf(id).flatMap((link) => {
      const other = others.get(otherEnd(link, id));
      const isVisible = other && isInForce(other.state, now) && (!projects || projects.includes(other.state.project));
      return isVisible ? { link, other } : [];
    });
    return uniqueBy(visible, ({ other }) => other.state.id)
      .slice(0, MAX_LISTED_LINKS)
      .map(({ link, other }) => {
        const brief = briefOf(presentLesson(other));
        return {
          id: brief.id,
          relation: link.relation,
          ...(link.to_id === id && isDirected(link.relation) && { incoming: true }),
          action: brief.action || briefText(brief),
        };
      });
  };
  return new Map(ids.map((id) => [id, listUnder(id)]));
}

const DIRECTED: readonly ConnectionKind[] = ["caused_by", "addressed_by", "regressed_as", "evolved_into"];

export const isDirected = (join: ConnectionKind): boolean => DIRECTED.includes(join);

/** Which way a relation points, seen from one of its ends. */
export function directionOf(join: ConnectionKind, startsHere: boolean): Direction {
  if (!isDirected(join)) return "both";
  return startsHere ? "out" : "in";
}
