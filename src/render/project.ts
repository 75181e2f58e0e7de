import type { RenameReply } from "../schemas/rename.js";
import type { ProjectsReply } from "../schemas/stats.js";
import { oneLine, pluralize } from "./stored-text.js";

export function renderRename({ status, from, to, moved, merged }: RenameReply): string {
  const lessons = pluralize(moved, "lesson");
  return oneLine(
    status === "renamed"
      ? `Renamed ${from} to ${to}, with ${lessons}.`
      : `Merged ${from} into ${to}: ${lessons} moved, and ${merged} joined one that means the same.`,
  );
}

export function renderProjects({ projects, current }: ProjectsReply): string {
  const lines = projects.map(({ name, lessons, last_seen }) => {
    const mark = name === current ? " (this one)" : "";
    return `${oneLine(name)}${mark}: ${pluralize(lessons, "lesson")}, last seen ${last_seen.slice(0, 10)}`;
  });
  return lines.join("\n") || "No project has a lesson yet.";
}

/** What is switched off, and how to switch it on. */
export function describeOff({ folder, project }: { folder?: string | undefined; project?: string | undefined }) {
  return {
    what: oneLine(folder && project ? `${project} (${folder})` : (folder ?? project ?? "")),
    remedy: oneLine(
      folder
        ? `To switch it on, run \`mistake-memory on\` in ${folder}`
        : `To switch it on, run \`mistake-memory on --project ${project}\``,
    ),
  };
}

export function renderOff(entry: Parameters<typeof describeOff>[0]): string {
  const { what, remedy } = describeOff(entry);
  return `mistake-memory is off for ${what}: nothing is captured, said or sent there.\n${remedy}`;
}
