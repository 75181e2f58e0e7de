import { isWholeProject, type PurgeSelectors } from "../../schemas/purge.js";
import { ALL_PROJECTS, DAY_MS, GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import type { StoredEvent } from "../../store/event.js";
import { pagesOfLog } from "../../store/queries/events.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import {
  lessonsArchivedUntil,
  mergedLessonIds,
  type RecordPosition,
  recordPositions,
} from "../../store/queries/purge.js";
import type { DiskMap, Scratchpad } from "../../store/scratchpad.js";
import type { ProjectFilter, Tx } from "../../store/store.js";
import { hashText } from "../../text/fingerprint.js";

/** What a purge deletes and keeps in the projects of `scope`, and how things stood before it. */
export interface PurgeSelection {
  scope: ProjectFilter;
  /** Reads the events that it looks at, as they are now, without the tombstones. */
  events(): AsyncGenerator<StoredEvent>;
  /** The events to purge, by `seq`. No text goes on the scratchpad, which may reach the disk. */
  eventsToPurge: DiskMap<true>;
  /** Lessons that lose all their records, and those that lose only some of their events. */
  deletedLessons: DiskMap<true>;
  changedLessons: DiskMap<true>;
  /** What each retired lesson id stands for. */
  retired: Map<string, string>;
}

/** Finds the events that match every selector, and those that depend on them. Undefined if `id` names no lesson. */
export async function selectEvents(
  tx: Tx,
  request: PurgeSelectors,
  now: number,
  pad: Scratchpad,
): Promise<PurgeSelection | undefined> {
  const { id, session, source, token_id, archived_days } = request;
  const project = request.project === ALL_PROJECTS ? undefined : request.project;
  const named = id === undefined ? undefined : await resolveLesson(tx, id);
  if (id !== undefined && (!named || (project ?? named.project) !== named.project)) return undefined;
  const onlyProject = named?.project ?? project;
  const scope = onlyProject === undefined ? undefined : [onlyProject];

  // A purge of `global` reads every project, since any may have linked to one of its lessons, with a `reason` text.
  const readScope = onlyProject === GLOBAL_PROJECT ? undefined : scope;
  async function* pages(): AsyncGenerator<StoredEvent[]> {
    for await (const page of pagesOfLog((read) => read(tx), readScope))
      yield page.filter(({ type }) => type !== "purged");
  }
  async function* events(): AsyncGenerator<StoredEvent> {
    for await (const page of pages()) yield* page;
  }

  const [eventsToPurge, deletedLessons, changedLessons] = [pad.map<true>(), pad.map<true>(), pad.map<true>()];
  const positions = pad.map<RecordPosition>();
  const retired = await mergedLessonIds(tx, readScope);
  const currentId = (lesson = ""): string => retired.get(lesson) ?? lesson;
  const lessonOf = (event: StoredEvent): string =>
    positions.get(event.seq)?.lesson ?? ("lesson" in event.data ? currentId(event.data.lesson) : "");
  const matchesSelectors = (event: StoredEvent, archived: Set<string> | undefined): boolean =>
    // A rename holds only names, which a tombstone keeps too, and callers still rely on the old one.
    event.type !== "rename" &&
    // A settle holds no text and comes from nobody: it is the store's own decision.
    (event.type !== "settle" || isWholeProject(request)) &&
    event.project === (onlyProject ?? event.project) &&
    (!named || lessonOf(event) === named.id) &&
    (!archived || archived.has(lessonOf(event))) &&
    (session === undefined || event.session === session) &&
    (token_id === undefined || event.token === token_id) &&
    (source === undefined || event.source === source);

  /** By lesson: the `seq` of its first record that stays, and whether any of its records is purged. */
  const [firstKeptSeq, losesRecords] = [pad.map<number>(), pad.map<true>()];
  const cutOff = archived_days === undefined ? undefined : Math.floor(Math.max(now - archived_days * DAY_MS, -8.64e15));
  for await (const page of pages()) {
    for (const [seq, position] of await recordPositions(tx, page)) positions.set(seq, position);
    const archived = cutOff === undefined ? undefined : await lessonsArchivedUntil(tx, page.map(lessonOf), cutOff);
    for (const event of page) {
      const isPurged = matchesSelectors(event, archived);
      if (isPurged) eventsToPurge.set(event.seq, true);
      if (event.type !== "record") continue;
      const lesson = lessonOf(event);
      if (isPurged) losesRecords.set(lesson, true);
      else if (!firstKeptSeq.has(lesson)) firstKeptSeq.set(lesson, event.seq);
    }
  }
  for await (const [lesson] of losesRecords.entries()) if (!firstKeptSeq.has(lesson)) deletedLessons.set(lesson, true);

  /** By lesson and fix: true if a report of that fix is purged and none stays. */
  const lostFixes = pad.map<boolean>();
  const fixOf = (event: StoredEvent): string | undefined =>
    "fix" in event.data && event.data.fix ? `${lessonOf(event)} ${hashText(event.data.fix)}` : undefined;
  for await (const event of events()) {
    // A change goes too if it comes before its lesson's first remaining record, or names another lesson that goes.
    if (event.type === "worked" || event.type === "revise") {
      const lesson = lessonOf(event);
      const tooEarly = losesRecords.has(lesson) && event.seq < (firstKeptSeq.get(lesson) ?? Number.POSITIVE_INFINITY);
      if (tooEarly || (event.type === "revise" && deletedLessons.has(currentId(event.data.other))))
        eventsToPurge.set(event.seq, true);
    }
    const fix = fixOf(event);
    if (!fix) continue;
    if (!eventsToPurge.has(event.seq)) {
      if (!quotesFix(event)) lostFixes.set(fix, false);
    } else if ((event.type === "worked" || !quotesFix(event)) && !lostFixes.has(fix)) lostFixes.set(fix, true);
  }
  for await (const event of events()) {
    if (quotesFix(event) && lostFixes.get(fixOf(event) ?? "")) eventsToPurge.set(event.seq, true);
    if (eventsToPurge.has(event.seq) && firstKeptSeq.has(lessonOf(event))) changedLessons.set(lessonOf(event), true);
  }
  return { scope, events, eventsToPurge, deletedLessons, changedLessons, retired };
}

/** Such an event only counts a fix or retires it, and goes when no report of that fix is left. */
function quotesFix(event: StoredEvent): boolean {
  return event.type === "worked" || (event.type === "revise" && event.data.change === "wrong");
}
