import * as z from "zod";
import { type Input, name, provenanceFields } from "./fields.js";
import { ALL_PROJECTS, GLOBAL_PROJECT } from "./vocabulary.js";

const oneProject = name.refine(
  (value) => value !== ALL_PROJECTS && value !== GLOBAL_PROJECT,
  'must name one project, and not "*" or "global".',
);

export const RenameRequest = z.object({
  from: oneProject.describe("The project's name now"),
  to: oneProject.describe("Its new name. If a project has that name, the two are merged"),
  source: provenanceFields.source,
});
export type RenameRequest = Input<typeof RenameRequest>;

export const RenameReply = z.object({
  status: z.enum(["renamed", "merged"]),
  from: z.string(),
  to: z.string(),
  moved: z.number().describe("Lessons that the old project had, archived ones included"),
  merged: z.number().describe("How many fewer lessons there are, since some meant the same"),
});
export type RenameReply = z.output<typeof RenameReply>;
