import { basename } from "node:path";
import { MemoryError } from "../../runtime/errors.js";
import type { PurgeReply, PurgeSelectors } from "../../schemas/purge.js";
import { lastSeq } from "../../store/queries/events.js";
import { lessonsById } from "../../store/queries/lessons.js";
import { clearUnwipedMarks, unwipedMarks } from "../../store/queries/purge.js";
import { loadRebuildJob, type PurgeJob, type RebuildJob } from "../../store/queries/rebuild-job.js";
import { withScratchpad } from "../../store/scratchpad.js";
import type { Store, Tx } from "../../store/store.js";
import type { Context } from "../context.js";
import { presentBriefly } from "../present.js";
import { withLinkedProjects } from "../rebuild.js";
import { runJob, withSnapshots } from "../stepped-rebuild/run.js";
import { backupsHolding, isToolFailure, tracesOf } from "./backups.js";
import { guardStateToPurge } from "./guard-state.js";
import { type PurgeSelection, selectEvents } from "./select.js";
import { digestsOfCue } from "./tombstones.js";

const MAX_LESSONS_SHOWN = 10;

/** What a purge deletes. */
interface Plan extends Pick<PurgeReply, "projects" | "details" | "lessons"> {
  /** What to search the backups for. */
  traces: string[];
  /** Absent if nothing is to be done. */
  job?: RebuildJob;
}

/** Turns events into tombstones and mends what followed from them, in short steps, and then wipes the store's files. */
export async function purge(context: Context, request: PurgeSelectors): Promise<PurgeReply> {
  const { store, settings } = context;
  const makePlanIn = (tx: Tx): Promise<Plan> =>
    withScratchpad(async (pad) => {
      const selection = await selectEvents(tx, request, context.now(), pad);
      return selection ? makePlan(tx, context, request, selection) : planForMissingLesson(tx, request);
    });
  const plan = request.dry_run
    ? await (store.snapshot ?? store.read)(makePlanIn)
    : await withSnapshots(store, async (stepped) => {
        const made = await stepped.snapshot(makePlanIn);
        await runJob(stepped, made.job);
        return made;
      });
  const { marks, isUnfinished } = await store.read(async (tx) => ({
    marks: await unwipedMarks(tx),
    isUnfinished: request.dry_run && (await loadRebuildJob(tx))?.purge !== undefined,
  }));

  const whyNotWiped =
    marks.length === 0
      ? undefined
      : request.dry_run
        ? "an earlier purge did not get to wipe it"
        : await wipe(store, marks);
  const wiped = !request.dry_run && !whyNotWiped;
  const { projects, details, lessons, traces } = plan;
  return {
    status: request.dry_run ? "dry_run" : "purged",
    projects,
    details,
    lessons,
    // A token's holder gets only the file names: the paths are for whoever runs the server.
    backups: (await backupsHolding(settings.store, traces)).map((file) => (context.token ? basename(file) : file)),
    wiped,
    ...(whyNotWiped && {
      warning: `Purged text is out of the memory, but is still in the store's files: ${whyNotWiped}. Run the same purge again to wipe it.`,
    }),
    ...(isUnfinished && { warning: "An earlier purge is not finished. If it was stopped, this one finishes it too." }),
  };
}

/** Wipes deleted text from the store's files, and clears the `marks` that asked for that. Says why, if it could not. */
export async function wipe(store: Store, marks: readonly string[]): Promise<string | undefined> {
  await store.write((tx) => tx.backend.reindexText(tx));
  const whyNotWiped = await store.wipe();
  if (!whyNotWiped) await store.write((tx) => clearUnwipedMarks(tx, marks));
  return whyNotWiped;
}

async function makePlan(tx: Tx, context: Context, request: PurgeSelectors, selection: PurgeSelection): Promise<Plan> {
  const { events, eventsToPurge, deletedLessons, changedLessons } = selection;
  const losing = new Set<string>();
  const seqs = { all: [] as number[], toolFailures: [] as number[] };
  for await (const event of events()) {
    if (!eventsToPurge.has(event.seq)) continue;
    losing.add(event.project);
    seqs.all.push(event.seq);
    if (isToolFailure(event)) seqs.toolFailures.push(event.seq);
  }
  const { cues, notes } = await guardStateToPurge(tx, request, selection, [...losing]);
  const projects = [...new Set([...losing, ...[...cues, ...notes].map(({ project }) => project)])].sort();
  const details = {
    events: eventsToPurge.count(),
    lessons: deletedLessons.count(),
    changed_lessons: changedLessons.count(),
    guard_records: cues.length + notes.length,
  };
  const plan: Plan = { projects, details, lessons: [], traces: await tracesOf(tx, seqs, cues) };
  if (request.dry_run) {
    const firstDeleted: string[] = [];
    for await (const [id] of deletedLessons.entries()) if (firstDeleted.push(id) === MAX_LESSONS_SHOWN) break;
    return { ...plan, lessons: await presentBriefly(tx, [...(await lessonsById(tx, firstDeleted)).values()]) };
  }
  if (projects.length === 0) return plan;
  const purge: PurgeJob = {
    at: context.now(),
    seqs: seqs.all,
    lastSeq: await lastSeq(tx),
    projects,
    token: context.token?.id ?? null,
    cues: cues.map((cue) => ({ project: cue.project, key: cue.key, digests: digestsOfCue(cue) })),
    notes: notes.map(({ shelf, project, key }) => ({ shelf, project, key })),
  };
  // The linked projects are noted now, while the events that link them are still there.
  return { ...plan, job: { projects: [...(await withLinkedProjects(tx, projects))], purge } };
}

async function planForMissingLesson(tx: Tx, request: PurgeSelectors): Promise<Plan> {
  // The second run of a purge that was cut short, or could not wipe, may find its lesson gone.
  if ((await unwipedMarks(tx)).length > 0 || (await loadRebuildJob(tx))?.purge) {
    const details = { events: 0, lessons: 0, changed_lessons: 0, guard_records: 0 };
    return { projects: [], details, lessons: [], traces: [] };
  }
  const where = request.project === undefined ? "" : ` in project ${JSON.stringify(request.project)}`;
  throw new MemoryError(
    "not_found",
    `"id" names no lesson${where}: ${request.id}. Nothing was purged; send an id that list or recall gives.`,
  );
}
