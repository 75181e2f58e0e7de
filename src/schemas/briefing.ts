import * as z from "zod";
import { readProject } from "./fields.js";
import { Lesson } from "./lesson.js";

export const BriefingRequest = z.object({ project: readProject });

export const BriefingReply = z.object({ lessons: z.array(Lesson) });
