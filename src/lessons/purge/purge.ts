import { basename } from "node:path";
import { MemoryError } from "../../runtime/errors.js";
import type { PurgeReply, PurgeSelectors } from "../../schemas/purge.js";
import type { StoredEvent } from "../../store/event.js";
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
import { backupsHolding, eventSampler } from "./backups.js";
import { guardStateToPurge } from "./guard-state.js";
import { type PurgeSelection, selectEvents } from "./select.js";
import { digestsOfCue } from "./tombstones.js";

const MAX_LESSONS_SHOWN = 10;

/** What a purge deletes. */
interface Plan extends Awaited<ReturnType<typeof guardStateToPurge>> {
  /** The projects that lose events, and a sample of those events. */
  losing: string[];
  samples: StoredEvent[];
  counts: Omit<PurgeReply["details"], "guard_records">;
  /** In a dry run, the first few lessons that go. */
  lessons: PurgeReply["lessons"];
  /** Absent if nothing is to be done. */
  job?: RebuildJob;
}

const EMPTY_PLAN: Plan = {
  losing: [],
  samples: [],
  lessons: [],
  cues: [],
  notes: [],
  counts: { events: 0, lessons: 0, changed_lessons: 0 },
};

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
    marks.length === 0 ? undefined : request.dry_run ? "an earlier purge did not get to wipe it" : await wipe(store);
  const wiped = !request.dry_run && !whyNotWiped;
  if (wiped && marks.length > 0) await store.write((tx) => clearUnwipedMarks(tx, marks));
  const { samples, counts, cues, notes, lessons } = plan;
  return {
    status: request.dry_run ? "dry_run" : "purged",
    projects: projectsOf(plan),
    details: { ...counts, guard_records: cues.length + notes.length },
    lessons,
    // A token's holder gets only the file names: the paths are for whoever runs the server.
    backups: (await backupsHolding(settings.store, samples, cues)).map((file) =>
      context.token ? basename(file) : file,
    ),
    wiped,
    ...(whyNotWiped && {
      warning: `Purged text is out of the memory, but is still in the store's files: ${whyNotWiped}. Run the same purge again to wipe it.`,
    }),
    ...(isUnfinished && { warning: "An earlier purge is not finished. If it was stopped, this one finishes it too." }),
  };
}

async function wipe(store: Store): Promise<string | undefined> {
  await store.write((tx) => tx.backend.reindexText(tx));
  return store.wipe();
}

async function makePlan(tx: Tx, context: Context, request: PurgeSelectors, selection: PurgeSelection): Promise<Plan> {
  const { events, eventsToPurge, deletedLessons, changedLessons } = selection;
  const [projects, sampler, firstDeleted] = [new Set<string>(), eventSampler(), [] as string[]];
  const seqs: number[] = [];
  for await (const event of events()) {
    if (!eventsToPurge.has(event.seq)) continue;
    seqs.push(event.seq);
    projects.add(event.project);
    sampler.add(event);
  }
  for await (const [id] of deletedLessons.entries()) if (firstDeleted.push(id) === MAX_LESSONS_SHOWN) break;
  const counts = {
    events: eventsToPurge.count(),
    lessons: deletedLessons.count(),
    changed_lessons: changedLessons.count(),
  };
  const losing = [...projects];
  const guardState = await guardStateToPurge(tx, request, selection, losing);
  const lessons = request.dry_run ? await presentBriefly(tx, [...(await lessonsById(tx, firstDeleted)).values()]) : [];
  const plan = { losing, samples: sampler.samples(), lessons, counts, ...guardState };
  const touched = projectsOf(plan);
  if (touched.length === 0 || request.dry_run) return plan;
  const purge: PurgeJob = {
    at: context.now(),
    seqs,
    lastSeq: await lastSeq(tx),
    projects: touched,
    token: context.token?.id ?? null,
    cues: plan.cues.map((cue) => ({ project: cue.project, key: cue.key, digests: digestsOfCue(cue) })),
    notes: plan.notes.map(({ shelf, project, key }) => ({ shelf, project, key })),
  };
  // The linked projects are noted now, while the events that link them are still there.
  return { ...plan, job: { projects: [...(await withLinkedProjects(tx, touched))], purge } };
}

async function planForMissingLesson(tx: Tx, request: PurgeSelectors): Promise<Plan> {
  // The second run of a purge that was cut short, or could not wipe, may find its lesson gone.
  if ((await unwipedMarks(tx)).length > 0 || (await loadRebuildJob(tx))?.purge) return EMPTY_PLAN;
  const where = request.project === undefined ? "" : ` in project ${JSON.stringify(request.project)}`;
  throw new MemoryError(
    "not_found",
    `"id" names no lesson${where}: ${request.id}. Nothing was purged; send an id that list or recall gives.`,
  );
}

function projectsOf({ losing, cues, notes }: Plan): string[] {
  return [...new Set([...losing, ...[...cues, ...notes].map(({ project }) => project)])].sort();
}
