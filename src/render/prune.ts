import type { PruneReply } from "../schemas/prune.js";
import { joinLines } from "./layout.js";
import { briefLines } from "./lesson.js";
import { fenceAsData, pluralize } from "./stored-text.js";

export function renderPrune(reply: PruneReply): string {
  const { status, project, before, after, details, lessons, prune_id, undone } = reply;
  const count = undone ? details.restored_lessons : details.archived_lessons;
  const [would, did] = undone ? ["restore", "Restored"] : ["archive", "Archived"];
  const verb = status === "dry_run" ? `Dry run, nothing changed. Would ${would}` : did;
  return joinLines([
    `${verb} ${pluralize(count, "lesson")} in project ${JSON.stringify(project)}.`,
    `Nodes ${before.nodes} → ${after.nodes}, edges ${before.edges} → ${after.edges}.`,
    !undone &&
      `By rule: ${pluralize(details.removed_weak_edges, "weak edge")}, ${pluralize(details.removed_stale_nodes, "stale node")}, ${pluralize(details.removed_isolated_nodes, "isolated node")}.`,
    !undone && prune_id && `To reverse it, prune with undo ${prune_id}.`,
    lessons.length > 0 && fenceAsData(briefLines(lessons, count)),
  ]);
}
