import * as z from "zod";
import { ROLES } from "../vocabulary.js";
import { readProject } from "./fields.js";

export const ProjectScope = z.object({ project: readProject });

export const ProjectsRequest = z.object({});

export const ProjectsReply = z.object({
  projects: z
    .array(z.object({ name: z.string(), lessons: z.number(), last_seen: z.string() }))
    .describe("Each project that has a lesson, the latest seen first. `lessons` leaves out the archived"),
  current: z.string().nullable().describe("The project of a call that names none; null outside a repository"),
  tenant: z.string(),
  role: z.enum(ROLES).describe("The caller's; admin where there are no tokens"),
});
export type ProjectsReply = z.output<typeof ProjectsReply>;
