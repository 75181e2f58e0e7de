import { isDeepStrictEqual } from "node:util";
import { GLOBAL_PROJECT } from "../schemas/vocabulary.js";
import type { StoredCue } from "../store/guard-schema.js";
import { saveCue } from "../store/queries/cues.js";
import { deleteDerivedRows, withVectorsPreserved } from "../store/queries/derived.js";
import { eventsInOrder, hasEvents, projectsWithLinks } from "../store/queries/events.js";
import { deleteCue, pagesOfCues } from "../store/queries/guard-state.js";
import { lessonsById } from "../store/queries/lessons.js";
import { withScratchpad } from "../store/scratchpad.js";
import type { ProjectFilter, Tx } from "../store/store.js";
import { yieldToEventLoop } from "../store/timing.js";
import { hashText } from "../text/fingerprint.js";
import { applyEvent } from "./apply.js";

/**
 * Drops all that is derived, in some projects or in all, and applies their log again. It needs no model. `amend` sees
 * the result, and says whether it changed the log so that it must be applied once more.
 */
export async function rebuildFromLog(tx: Tx, asked?: ProjectFilter, amend?: () => Promise<boolean>): Promise<void> {
  const projects = asked && (await withLinkedProjects(tx, asked));
  // Indexing all the texts at the end costs far less than indexing each as it comes.
  const unindexed = { ...tx, backend: { ...tx.backend, indexTexts: async (): Promise<void> => {} } };
  await keepingTrackRecords(tx, projects, () =>
    withVectorsPreserved(tx, projects, async () => {
      do {
        await deleteDerivedRows(tx, projects);
        for await (const event of eventsInOrder((page) => page(tx), projects))
          await applyEvent(unindexed, event).then(yieldToEventLoop);
      } while (await amend?.());
      await tx.backend.reindexText(tx);
    }),
  );
}

/**
 * Adds the projects that must be rebuilt together with these. A project's events may solve and link to lessons of
 * `global`, and then neither can be rebuilt without the other.
 */
export async function withLinkedProjects(tx: Tx, projects: readonly string[]): Promise<readonly string[]> {
  if (!(await hasEvents(tx, GLOBAL_PROJECT))) return projects;
  const linked = [GLOBAL_PROJECT, ...(await projectsWithLinks(tx))];
  return projects.some((project) => linked.includes(project)) ? [...new Set([...projects, ...linked])] : projects;
}

/** Track records are not in the log, so recreated cues get theirs back. A cue whose lesson is gone is deleted. */
function keepingTrackRecords(tx: Tx, projects: ProjectFilter, work: () => Promise<void>): Promise<void> {
  const identity = (cue: StoredCue): string => hashText(JSON.stringify([cue.project, cue.key, cue.taught_by]));
  return withScratchpad(async (pad) => {
    const earlier = pad.map<TrackRecord>();
    for await (const cues of pagesOfCues(tx, projects))
      for (const cue of cues) if (cue.taught_by) earlier.set(identity(cue), trackRecordOf(cue));
    await work();
    for await (const cues of pagesOfCues(tx, projects)) {
      const lessonIds = cues.flatMap((cue) => cue.lesson_id ?? []);
      const lessons = await lessonsById(tx, lessonIds);
      for (const cue of cues) {
        const was = earlier.get(identity(cue));
        if (cue.lesson_id && !lessons.has(cue.lesson_id)) await deleteCue(tx, cue);
        else if (was && !isDeepStrictEqual(was, trackRecordOf(cue))) await saveCue(tx, { ...cue, ...was });
      }
    }
  });
}

type TrackRecord = Pick<StoredCue, "record" | "recovered" | "warnings" | "warned_at" | "last_seen">;

/** The part of a cue that is not in the log. */
export function trackRecordOf({ record, recovered, warnings, warned_at, last_seen }: StoredCue): TrackRecord {
  return { record, recovered, warnings, warned_at, last_seen };
}

export function withoutTrackRecord({ record, recovered, warnings, warned_at, last_seen, ...cue }: StoredCue): object {
  return cue;
}
