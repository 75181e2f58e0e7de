import { basename } from "node:path";
import { MemoryError } from "../../errors.js";
import type { PurgeReply, PurgeSelectors } from "../../schemas/purge.js";
import { lessonsById } from "../../store/queries/lessons.js";
import { replaceEvent } from "../../store/queries/log.js";
import { clearMarks, markUnwiped, unwipedMarks } from "../../store/queries/purge.js";
import { deleteCue, deleteNote } from "../../store/queries/working-state.js";
import type { Tx } from "../../store/store.js";
import { commit, newEvent } from "../apply.js";
import type { Context } from "../context.js";
import { newId } from "../ids.js";
import { presentBriefly } from "../present.js";
import { backupsHolding } from "./backups.js";
import { guardStateOf } from "./guard-state.js";
import { type Selection, select } from "./select.js";
import { rebuildSurvivors } from "./survivors.js";

const SHOWN = 10;
const TOMBSTONE = { type: "purged", data: {} } as const;
const NOTHING: Selection = {
  scope: [],
  doomed: [],
  kept: [],
  gone: new Set(),
  changed: new Set(),
  positions: new Map(),
  ids: new Map(),
};

type Plan = Selection & Awaited<ReturnType<typeof guardStateOf>>;

/** Turns events into tombstones, rebuilds what followed from them, and wipes the store's files. */
export async function purge(context: Context, request: PurgeSelectors): Promise<PurgeReply> {
  const { store, settings } = context;
  const { plan, lessons, marks } = await (request.dry_run ? store.read : store.write)(async (tx) => {
    const planned = await makePlan(tx, context, request);
    const shown = request.dry_run ? [...planned.gone].slice(0, SHOWN) : [];
    if (!request.dry_run && projectsOf(planned).length > 0) await carryOut(tx, context, planned);
    return {
      plan: planned,
      lessons: await presentBriefly(tx, [...(await lessonsById(tx, shown)).values()]),
      marks: await unwipedMarks(tx),
    };
  });

  const obstacle =
    marks.length === 0 ? undefined : request.dry_run ? "an earlier purge did not get to wipe it" : await store.wipe();
  const wiped = !request.dry_run && !obstacle;
  if (wiped && marks.length > 0) await store.write((tx) => clearMarks(tx, marks));
  const { doomed, gone, changed, cues, notes } = plan;
  return {
    status: request.dry_run ? "dry_run" : "purged",
    projects: projectsOf(plan),
    details: {
      events: doomed.length,
      lessons: gone.size,
      changed_lessons: changed.size,
      guard_records: cues.length + notes.length,
    },
    lessons,
    // Where they lie is for whoever runs the server to know.
    backups: (await backupsHolding(settings.store, doomed, cues)).map((file) =>
      context.token ? basename(file) : file,
    ),
    wiped,
    ...(obstacle && {
      warning: `Purged text is out of the memory, but is still in the store's files: ${obstacle}. Run the same purge again to wipe it.`,
    }),
  };
}

async function makePlan(tx: Tx, context: Context, request: PurgeSelectors): Promise<Plan> {
  const selection = await select(tx, request, context.now());
  if (selection) return { ...selection, ...(await guardStateOf(tx, request, selection)) };
  // The second run of a purge that could not wipe finds its lesson gone.
  if ((await unwipedMarks(tx)).length > 0) return { ...NOTHING, cues: [], notes: [] };
  const where = request.project === undefined ? "" : ` in project ${JSON.stringify(request.project)}`;
  throw new MemoryError(
    "not_found",
    `"id" names no lesson${where}: ${request.id}. Nothing was purged; send an id that list or recall gives.`,
  );
}

function projectsOf({ doomed, cues, notes }: Plan): string[] {
  return [...new Set([...doomed, ...cues, ...notes].map(({ project }) => project))].sort();
}

async function carryOut(tx: Tx, context: Context, plan: Plan): Promise<void> {
  for (const cue of plan.cues) await deleteCue(tx, cue);
  for (const note of plan.notes) await deleteNote(tx, note);
  for (const event of plan.doomed)
    await replaceEvent(tx, event.seq, { ...event, ...TOMBSTONE, session: null, idempotency_key: null });
  const projects = [...new Set(plan.doomed.map(({ project }) => project))];
  if (projects.length > 0) await rebuildSurvivors(tx, projects, plan);
  // Subscribers follow the end of the log, and would not see a change further up. An import sees the mark too.
  for (const project of projectsOf(plan)) await commit(tx, newEvent(context, { project, source: "user" }, TOMBSTONE));
  await markUnwiped(tx, newId("event"));
}
