import type * as z from "zod";
import type { LessonBrief } from "../../schemas/lesson.js";
import type { PruneReply, PruneRequest } from "../../schemas/prune.js";
import { countEdges, countNodes } from "../../store/queries/counts.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { presentBriefly } from "../present.js";
import { sumCounts } from "../stats.js";

export type PruneOptions = z.output<typeof PruneRequest> & { idempotency_key?: string };

/** The most rows in one transaction: few enough that nobody waits long. A node costs far less than the others. */
export const MAX_PER_STEP = { lessons: 64, edges: 64, nodes: 256 };
const DEFAULT_LESSONS_SHOWN = 10;

/** The reply to a prune or an undo that has done nothing yet. Each step adds to it. */
export async function blankReply(tx: Tx, project: string, { dry_run }: PruneOptions): Promise<PruneReply> {
  const before = { nodes: sumCounts(await countNodes(tx, [project])), edges: await countEdges(tx, [project]) };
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

/** The short forms of as many of `lessons` as the reply still has room for. */
export function briefsForReply(
  tx: Tx,
  { limit = DEFAULT_LESSONS_SHOWN }: PruneOptions,
  reply: PruneReply,
  lessons: readonly LessonState[],
): Promise<LessonBrief[]> {
  return presentBriefly(tx, lessons.slice(0, limit - reply.lessons.length));
}
