import * as z from "zod";
import { name } from "./fields.js";

export const ResolveProjectRequest = z.object({
  name: name.describe("A project's name or the end of it, in any case; or its folder or URL"),
  project: name.optional().describe("The caller's own project, which may have no lesson yet; default: the current one"),
  folder_project: name.optional().describe("If `name` is the path or name of a caller's folder: the project there"),
});
