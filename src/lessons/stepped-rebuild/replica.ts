import { GLOBAL_PROJECT, NODE_TYPES } from "../../schemas/vocabulary.js";
import type { StoredEvent } from "../../store/event.js";
import { copyEvents, eventsInOrder, lastSeq, pagesOfLog, replaceEvent } from "../../store/queries/events.js";
import { nodesById } from "../../store/queries/graph.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import { mergedLessonIds, type RecordPosition, recordPositions } from "../../store/queries/purge.js";
import type { RebuildJob } from "../../store/queries/rebuild-job.js";
import type { Scratchpad } from "../../store/scratchpad.js";
import type { ProjectFilter, Tx } from "../../store/store.js";
import { applyEvent } from "../apply.js";
import { movedNodesOf } from "../merge/plan-merge.js";
import { rebuildSurvivors } from "../purge/survivors.js";
import { tombstoneOf } from "../purge/tombstones.js";
import { rebuildFromLog, withLinkedProjects } from "../rebuild.js";

/** A temporary store that holds some projects as they will be once the job is done. Purged text never enters it. */
export interface Replica {
  tx: Tx;
  projects: ProjectFilter;
  /** Applies what has been written to the store since. Throws `StaleReplica` if that cannot be done. */
  catchUp(live: Tx): Promise<void>;
}

/** Something was written that changes what the job must do, so the replica must be made again. */
export class StaleReplica extends Error {}

/** Copies the log from a snapshot into a blank store. The function that it gives replays it, and needs no snapshot. */
export async function copyLog(live: Tx, tx: Tx, job: RebuildJob, pad: Scratchpad): Promise<() => Promise<Replica>> {
  const { purge } = job;
  const projects = job.projects && (await withLinkedProjects(live, job.projects));
  const purged = new Set(purge?.seqs);
  const [positions, pending, purgedNodes] = [pad.map<RecordPosition>(), pad.map<true>(), pad.map<true>()];
  const retired = purge ? await mergedLessonIds(live, projects) : new Map<string, string>();
  let copiedUpTo = await lastSeq(live);

  for await (const page of pagesOfLog((read) => read(live), projects)) {
    await copyEvents(
      tx,
      page.map((event) => (purge && purged.has(event.seq) ? tombstoneOf(event, purge.at) : event)),
    );
    if (!purge) continue;
    const nodes: string[] = [];
    for (const [seq, position] of await recordPositions(live, page)) {
      const own = NODE_TYPES.flatMap((type) => position[type] ?? []);
      nodes.push(...own);
      if (purged.has(seq)) for (const node of own) purgedNodes.set(node, true);
      else positions.set(seq, position);
    }
    for (const node of (await nodesById(live, nodes)).values()) if (node.pending) pending.set(node.id, true);
  }

  /** A change that was made meanwhile to a lesson that is being deleted goes with it. */
  const isOrphan = async (event: StoredEvent): Promise<boolean> =>
    (event.type === "worked" || event.type === "revise") && !(await resolveLesson(tx, event.data.lesson));
  const isOurs = (project: string): boolean => projects?.includes(project) ?? true;

  const catchUp: Replica["catchUp"] = async (now) => {
    for await (const event of eventsInOrder((read) => read(now), undefined, copiedUpTo)) {
      const linked = await resolveLesson(now, linkedLessonOf(event) ?? "");
      if (linked?.project === GLOBAL_PROJECT && isOurs(linked.project) !== isOurs(event.project))
        throw new StaleReplica();
      if (movedNodesOf(event).some((node) => purgedNodes.has(node))) throw new StaleReplica();
      copiedUpTo = event.seq;
      if (!isOurs(event.project)) continue;
      const kept = purge && (await isOrphan(event)) ? tombstoneOf(event, purge.at) : event;
      await copyEvents(tx, [kept]);
      await applyEvent(tx, kept);
    }
  };

  return async () => {
    if (!purge) await rebuildFromLog(tx);
    else {
      await rebuildSurvivors(tx, { positions, retired, pending });
      for await (const event of eventsInOrder((read) => read(tx), undefined))
        if (event.seq > purge.lastSeq && (await isOrphan(event)))
          await replaceEvent(tx, event.seq, tombstoneOf(event, purge.at));
    }
    return { tx, projects, catchUp };
  };
}

function linkedLessonOf({ type, data }: StoredEvent): string | undefined {
  return type === "record" ? data.solves : type === "revise" ? data.other : undefined;
}
