import { isWholeProject, type PurgeSelectors } from "../../schemas/purge.js";
import { ALL_PROJECTS, DAY, GLOBAL } from "../../schemas/vocabulary.js";
import type { Event } from "../../store/event.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import { pagesOfLog } from "../../store/queries/log.js";
import { archivedUntil, type Position, recordPositions, retiredIds } from "../../store/queries/purge.js";
import type { DiskMap, Scratchpad } from "../../store/scratchpad.js";
import type { Projects, Tx } from "../../store/store.js";
import { digest } from "../../text/fingerprint.js";

/** What a purge takes and leaves, in the projects that it looks at, and how things stood before it. */
export interface Selection {
  scope: Projects;
  /** Reads the events that it looks at, as they are now, without the tombstones. */
  events(): AsyncGenerator<Event>;
  /** By `seq`. No text goes on the scratchpad, which may reach the disk. */
  doomed: DiskMap<true>;
  /** Lessons that lose all their records, and those that lose only some of their events. */
  gone: DiskMap<true>;
  changed: DiskMap<true>;
  /** By `seq`. */
  positions: DiskMap<Position>;
  /** What each retired lesson id stands for. */
  retired: Map<string, string>;
}

/** Finds the events that meet every selector, and those that make no sense without them. Nothing if `id` names no lesson. */
export async function select(
  tx: Tx,
  request: PurgeSelectors,
  now: number,
  pad: Scratchpad,
): Promise<Selection | undefined> {
  const { id, session, source, token_id, archived_days } = request;
  const project = request.project === ALL_PROJECTS ? undefined : request.project;
  const named = id === undefined ? undefined : await resolveLesson(tx, id);
  if (id !== undefined && (!named || (project ?? named.project) !== named.project)) return undefined;
  const only = named?.project ?? project;
  const scope = only === undefined ? undefined : [only];

  // Any project may link to a lesson of `global`, and give a reason.
  const reach = only === GLOBAL ? undefined : scope;
  async function* pages(): AsyncGenerator<Event[]> {
    for await (const page of pagesOfLog((read) => read(tx), reach)) yield page.filter(({ type }) => type !== "purged");
  }
  async function* events(): AsyncGenerator<Event> {
    for await (const page of pages()) yield* page;
  }

  const [doomed, gone, changed] = [pad.map<true>(), pad.map<true>(), pad.map<true>()];
  const positions = pad.map<Position>();
  const retired = await retiredIds(tx, reach);
  const standing = (lesson = ""): string => retired.get(lesson) ?? lesson;
  const lessonOf = (event: Event): string =>
    positions.get(event.seq)?.lesson ?? ("lesson" in event.data ? standing(event.data.lesson) : "");
  const meets = (event: Event, archived: Set<string> | undefined): boolean =>
    // A settle holds no text and comes from nobody: it is the store's own decision.
    (event.type !== "settle" || isWholeProject(request)) &&
    event.project === (only ?? event.project) &&
    (!named || lessonOf(event) === named.id) &&
    (!archived || archived.has(lessonOf(event))) &&
    (session === undefined || event.session === session) &&
    (token_id === undefined || event.token === token_id) &&
    (source === undefined || event.source === source);

  /** By lesson: its first record that stays, and whether any goes. */
  const [begins, losing] = [pad.map<number>(), pad.map<true>()];
  const cutOff = archived_days === undefined ? undefined : Math.floor(Math.max(now - archived_days * DAY, -8.64e15));
  for await (const page of pages()) {
    for (const [seq, position] of await recordPositions(tx, page)) positions.set(seq, position);
    const archived = cutOff === undefined ? undefined : await archivedUntil(tx, page.map(lessonOf), cutOff);
    for (const event of page) {
      const goes = meets(event, archived);
      if (goes) doomed.set(event.seq, true);
      if (event.type !== "record") continue;
      const lesson = lessonOf(event);
      if (goes) losing.set(lesson, true);
      else if (!begins.has(lesson)) begins.set(lesson, event.seq);
    }
  }
  for await (const [lesson] of losing.entries()) if (!begins.has(lesson)) gone.set(lesson, true);

  /** By lesson and fix: whether a report of it goes, and none stays. */
  const lost = pad.map<boolean>();
  const fixOf = (event: Event): string | undefined =>
    "fix" in event.data && event.data.fix ? `${lessonOf(event)} ${digest(event.data.fix)}` : undefined;
  for await (const event of events()) {
    if (event.type === "worked" || event.type === "revise") {
      const lesson = lessonOf(event);
      const tooEarly = losing.has(lesson) && event.seq < (begins.get(lesson) ?? Number.POSITIVE_INFINITY);
      if (tooEarly || (event.type === "revise" && gone.has(standing(event.data.other)))) doomed.set(event.seq, true);
    }
    const fix = fixOf(event);
    if (!fix) continue;
    if (!doomed.has(event.seq)) {
      if (!quotesFix(event)) lost.set(fix, false);
    } else if ((event.type === "worked" || !quotesFix(event)) && !lost.has(fix)) lost.set(fix, true);
  }
  for await (const event of events()) {
    if (quotesFix(event) && lost.get(fixOf(event) ?? "")) doomed.set(event.seq, true);
    if (doomed.has(event.seq) && begins.has(lessonOf(event))) changed.set(lessonOf(event), true);
  }
  return { scope, events, doomed, gone, changed, positions, retired };
}

/** Such an event only counts a fix or retires it, and goes when no report of that fix is left. */
function quotesFix(event: Event): boolean {
  return event.type === "worked" || (event.type === "revise" && event.data.change === "wrong");
}
