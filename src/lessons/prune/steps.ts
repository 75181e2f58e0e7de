import type * as z from "zod";
import type { LessonBrief } from "../../schemas/lesson.js";
import type { PruneReply, PruneRequest } from "../../schemas/prune.js";
import { countEdges, countNodes } from "../../store/queries/counts.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { presentBriefly } from "../present.js";
import { total } from "../stats.js";

export type Request = z.output<typeof PruneRequest> & { idempotency_key?: string };

/** Rows of each sort to a transaction: few enough that nobody waits long. A node costs far less than the others. */
export const STEP = { lessons: 64, edges: 64, nodes: 256 };
const SHOWN = 10;

/** The reply to a prune or an undo that has done nothing yet. Each step adds to it. */
export async function blankReply(tx: Tx, project: string, { dry_run }: Request): Promise<PruneReply> {
  const before = { nodes: total(await countNodes(tx, [project])), edges: await countEdges(tx, [project]) };
  return {
    status: dry_run ? "dry_run" : "pruned",
    project,
    before,
    after: { ...before },
    details: {
      removed_weak_edges: 0,
      removed_stale_nodes: 0,
      removed_isolated_nodes: 0,
      archived_lessons: 0,
      restored_lessons: 0,
    },
    lessons: [],
    prune_id: null,
  };
}

/** As many of some lessons as a reply still has room for. */
export function toShow(
  tx: Tx,
  { limit = SHOWN }: Request,
  reply: PruneReply,
  lessons: readonly LessonState[],
): Promise<LessonBrief[]> {
  return presentBriefly(tx, lessons.slice(0, limit - reply.lessons.length));
}
