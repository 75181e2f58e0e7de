import { isWholeProject, type PurgeSelectors } from "../../schemas/purge.js";
import type { Event } from "../../store/event.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import { eventsInOrder } from "../../store/queries/log.js";
import { archivedUntil, type Position, recordPositions, standsFor } from "../../store/queries/purge.js";
import type { Projects, Tx } from "../../store/store.js";
import { ALL_PROJECTS, DAY, GLOBAL } from "../../vocabulary.js";

/** What a purge takes and leaves, in the projects that it looks at, and how things stood before it. */
export interface Selection {
  scope: Projects;
  doomed: Event[];
  kept: Event[];
  /** Lessons that lose all their records, and those that lose only some of their events. */
  gone: Set<string>;
  changed: Set<string>;
  positions: Map<number, Position>;
  ids: Map<string, string>;
}

/** Finds the events that meet every selector, and those that make no sense without them. Nothing if `id` names no lesson. */
export async function select(tx: Tx, request: PurgeSelectors, now: number): Promise<Selection | undefined> {
  const { id, session, source, token_id, archived_days } = request;
  const project = request.project === ALL_PROJECTS ? undefined : request.project;
  const named = id === undefined ? undefined : await resolveLesson(tx, id);
  if (id !== undefined && (!named || (project ?? named.project) !== named.project)) return undefined;
  const only = named?.project ?? project;
  const scope = only === undefined ? undefined : [only];

  // Any project may link to a lesson of `global`, and give a reason.
  const reach = only === GLOBAL ? undefined : scope;

  const events: Event[] = [];
  for await (const event of eventsInOrder((page) => page(tx), reach)) if (event.type !== "purged") events.push(event);
  const [positions, ids] = [await recordPositions(tx, reach), await standsFor(tx, reach)];
  const lessonOf = (event: Event): string =>
    positions.get(event.seq)?.lesson ??
    ("lesson" in event.data ? (ids.get(event.data.lesson) ?? event.data.lesson) : "");
  const archived =
    archived_days !== undefined &&
    new Set(await archivedUntil(tx, scope, Math.floor(Math.max(now - archived_days * DAY, -8.64e15))));

  const meets = (event: Event): boolean =>
    // A settle holds no text and comes from nobody: it is the store's own decision.
    (event.type !== "settle" || isWholeProject(request)) &&
    event.project === (only ?? event.project) &&
    (!named || lessonOf(event) === named.id) &&
    (!archived || archived.has(lessonOf(event))) &&
    (session === undefined || event.session === session) &&
    (token_id === undefined || event.token === token_id) &&
    (source === undefined || event.source === source);
  const doomed = new Set(events.filter(meets));

  const begins = new Map<string, number>();
  for (const event of events)
    if (event.type === "record" && !doomed.has(event) && !begins.has(lessonOf(event)))
      begins.set(lessonOf(event), event.seq);
  const losing = new Set([...doomed].filter(({ type }) => type === "record").map(lessonOf));
  const gone = new Set([...losing].filter((lesson) => !begins.has(lesson)));
  for (const event of events) {
    if (event.type !== "worked" && event.type !== "revise") continue;
    const tooEarly =
      losing.has(lessonOf(event)) && event.seq < (begins.get(lessonOf(event)) ?? Number.POSITIVE_INFINITY);
    if (tooEarly || (event.type === "revise" && gone.has(ids.get(event.data.other ?? "") ?? ""))) doomed.add(event);
  }
  for (const event of echoes(events, doomed, lessonOf)) doomed.add(event);

  const changed = new Set([...doomed].map(lessonOf).filter((lesson) => begins.has(lesson)));
  return {
    scope,
    doomed: events.filter((event) => doomed.has(event)),
    kept: events.filter((event) => !doomed.has(event)),
    gone,
    changed,
    positions,
    ids,
  };
}

/** The events that only quote a fix, to count it or to retire it, where no report of that fix is left. */
function echoes(events: readonly Event[], doomed: ReadonlySet<Event>, lessonOf: (event: Event) => string): Event[] {
  const quotes = (event: Event): boolean =>
    event.type === "worked" || (event.type === "revise" && event.data.change === "wrong");
  const fixOf = (event: Event): string[] =>
    "fix" in event.data && event.data.fix ? [`${lessonOf(event)} ${event.data.fix}`] : [];
  const lost = new Set([...doomed].filter((event) => event.type === "worked" || !quotes(event)).flatMap(fixOf));
  for (const fix of events.filter((event) => !doomed.has(event) && !quotes(event)).flatMap(fixOf)) lost.delete(fix);
  return events.filter((event) => quotes(event) && fixOf(event).some((fix) => lost.has(fix)));
}
