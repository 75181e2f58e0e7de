import * as z from "zod";
import { name } from "./fields.js";
import { ROLES } from "./vocabulary.js";

export const TokenRequest = z.object({
  role: z
    .enum(ROLES, { error: `must be one of ${ROLES.join(", ")}.` })
    .describe("What it may do; each role includes those before it"),
  name: name.optional().describe("Who or what it is for"),
  all_metrics: z.boolean().optional().describe("For the operator: /metrics covers every tenant, and the process"),
});
