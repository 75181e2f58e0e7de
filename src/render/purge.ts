import type { PurgeReply } from "../schemas/purge.js";
import { briefLines } from "./lesson.js";
import { counted, fence } from "./quote.js";

export function renderPurge({ status, projects, details, lessons, backups, wiped, warning }: PurgeReply): string {
  const dry = status === "dry_run";
  const more = details.lessons > lessons.length ? [`and ${details.lessons - lessons.length} more`] : [];
  const what = `${counted(details.lessons, "lesson")}, ${counted(details.events, "event")} and ${counted(details.guard_records, "record")} of the guard`;
  const where = `${projects.length === 1 ? "project" : "projects"} ${projects.map((project) => JSON.stringify(project)).join(", ")}`;
  return [
    projects.length === 0 ? "Nothing matches." : `${dry ? "Would delete for good" : "Deleted"} ${what}, in ${where}.`,
    details.changed_lessons > 0 && `Events are taken from ${counted(details.changed_lessons, "other lesson")} too.`,
    lessons.length > 0 && fence([...briefLines(lessons), ...more]),
    wiped && "What was purged is wiped from the store's tables and indexes.",
    warning,
    backups.length > 0 && "These backups still hold some of it; delete them to be rid of it:",
    ...backups.map((path) => `  ${path}`),
  ]
    .filter(Boolean)
    .join("\n");
}
