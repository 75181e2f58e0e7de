import type { PurgeReply } from "../schemas/purge.js";
import { indent, joinLines } from "./layout.js";
import { briefLines } from "./lesson.js";
import { fenceAsData, pluralize } from "./stored-text.js";

export function renderPurge({ status, projects, details, lessons, backups, wiped, warning }: PurgeReply): string {
  const dry = status === "dry_run";
  const what = `${pluralize(details.lessons, "lesson")}, ${pluralize(details.events, "event")} and ${pluralize(details.guard_records, "record")} of the guard`;
  const where = `${projects.length === 1 ? "project" : "projects"} ${projects.map((project) => JSON.stringify(project)).join(", ")}`;
  return joinLines([
    projects.length === 0 ? "Nothing matches." : `${dry ? "Would delete for good" : "Deleted"} ${what}, in ${where}.`,
    details.changed_lessons > 0 && `Events are taken from ${pluralize(details.changed_lessons, "other lesson")} too.`,
    lessons.length > 0 && fenceAsData(briefLines(lessons, details.lessons)),
    wiped && "What was purged is wiped from the store's tables and indexes.",
    warning,
    backups.length > 0 && "These backups still hold some of it; delete them to be rid of it:",
    ...indent(backups),
  ]);
}
