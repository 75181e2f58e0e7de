import type { ProjectsReply } from "../schemas/projects.js";
import { projectsWithLessons } from "../store/queries/projects.js";
import { type Context, projectsToCount } from "./context.js";
import { isoTime } from "./present.js";

export async function projects(context: Context): Promise<ProjectsReply> {
  const found = await context.store.read(projectsWithLessons);
  return {
    projects: found.map((project) => ({ ...project, last_seen: isoTime(project.last_seen) })),
    current: projectsToCount(context, undefined)?.[0] ?? null,
    tenant: context.settings.tenant,
    role: context.token?.role ?? "admin",
  };
}
