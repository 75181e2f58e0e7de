import { basename } from "node:path";
import { MemoryError } from "../../runtime/errors.js";
import type { PurgeReply, PurgeSelectors } from "../../schemas/purge.js";
import type { StoredEvent } from "../../store/event.js";
import { replaceEvent } from "../../store/queries/events.js";
import { deleteCue, deleteNote } from "../../store/queries/guard-state.js";
import { lessonsById } from "../../store/queries/lessons.js";
import { clearUnwipedMarks, markUnwiped, unwipedMarks } from "../../store/queries/purge.js";
import { withScratchpad } from "../../store/scratchpad.js";
import type { Tx } from "../../store/store.js";
import { commitEvent, newEvent } from "../apply.js";
import type { Context } from "../context.js";
import { newId } from "../ids.js";
import { presentBriefly } from "../present.js";
import { backupsHolding, eventSampler } from "./backups.js";
import { guardStateToPurge } from "./guard-state.js";
import { type PurgeSelection, selectEvents } from "./select.js";
import { rebuildSurvivors } from "./survivors.js";

const MAX_LESSONS_SHOWN = 10;
const TOMBSTONE = { type: "purged", data: {} } as const;

/** What a purge deletes. */
interface Plan extends Awaited<ReturnType<typeof guardStateToPurge>> {
  /** The projects that lose events, and a sample of those events. */
  losing: string[];
  samples: StoredEvent[];
  counts: Omit<PurgeReply["details"], "guard_records">;
  /** The first few lessons that go. */
  firstDeleted: string[];
}

const EMPTY_PLAN: Plan = {
  ...{ losing: [], samples: [], firstDeleted: [], cues: [], notes: [] },
  counts: { events: 0, lessons: 0, changed_lessons: 0 },
};

/** Turns events into tombstones, rebuilds what followed from them, and wipes the store's files. */
export async function purge(context: Context, request: PurgeSelectors): Promise<PurgeReply> {
  const { store, settings } = context;
  const { plan, lessons, marks } = await (request.dry_run ? store.read : store.write)(async (tx) => {
    const planned = await withScratchpad(async (pad) => {
      const selection = await selectEvents(tx, request, context.now(), pad);
      if (!selection) return planForMissingLesson(tx, request);
      const made = await makePlan(tx, request, selection);
      if (!request.dry_run && projectsOf(made).length > 0) await executePlan(tx, context, made, selection);
      return made;
    });
    const shown = request.dry_run ? planned.firstDeleted : [];
    return {
      plan: planned,
      lessons: await presentBriefly(tx, [...(await lessonsById(tx, shown)).values()]),
      marks: await unwipedMarks(tx),
    };
  });

  const whyNotWiped =
    marks.length === 0 ? undefined : request.dry_run ? "an earlier purge did not get to wipe it" : await store.wipe();
  const wiped = !request.dry_run && !whyNotWiped;
  if (wiped && marks.length > 0) await store.write((tx) => clearUnwipedMarks(tx, marks));
  const { samples, counts, cues, notes } = plan;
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
  };
}

async function makePlan(tx: Tx, request: PurgeSelectors, selection: PurgeSelection): Promise<Plan> {
  const { events, eventsToPurge, deletedLessons, changedLessons } = selection;
  const [projects, sampler, firstDeleted] = [new Set<string>(), eventSampler(), [] as string[]];
  for await (const event of events()) {
    if (!eventsToPurge.has(event.seq)) continue;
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
  return { losing, samples: sampler.samples(), firstDeleted, counts, ...guardState };
}

async function planForMissingLesson(tx: Tx, request: PurgeSelectors): Promise<Plan> {
  // The second run of a purge that could not wipe finds its lesson gone.
  if ((await unwipedMarks(tx)).length > 0) return EMPTY_PLAN;
  const where = request.project === undefined ? "" : ` in project ${JSON.stringify(request.project)}`;
  throw new MemoryError(
    "not_found",
    `"id" names no lesson${where}: ${request.id}. Nothing was purged; send an id that list or recall gives.`,
  );
}

function projectsOf({ losing, cues, notes }: Plan): string[] {
  return [...new Set([...losing, ...[...cues, ...notes].map(({ project }) => project)])].sort();
}

async function executePlan(tx: Tx, context: Context, plan: Plan, selection: PurgeSelection): Promise<void> {
  for (const cue of plan.cues) await deleteCue(tx, cue);
  for (const note of plan.notes) await deleteNote(tx, note);
  for await (const event of selection.events())
    if (selection.eventsToPurge.has(event.seq))
      await replaceEvent(tx, event.seq, { ...event, ...TOMBSTONE, session: null, idempotency_key: null });
  if (plan.losing.length > 0) await rebuildSurvivors(tx, plan.losing, selection);
  // Append a tombstone too: subscribers follow the end of the log, and would miss a change further up. An import sees
  // it as well.
  for (const project of projectsOf(plan))
    await commitEvent(tx, newEvent(context, { project, source: "user" }, TOMBSTONE));
  await markUnwiped(tx, newId("event"));
}
