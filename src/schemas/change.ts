import * as z from "zod";
import { CHANGES, SOURCES } from "./vocabulary.js";

/** One event, as a subscriber is told of it. It holds no stored text. */
export const MemoryChange = z.object({
  id: z.string(),
  type: z.string().describe("record, revise, worked, settle, prune, undo, rename, mute or purged. More may come"),
  change: z.enum(CHANGES).optional().describe("For a revise"),
  lessons: z.array(z.string()).describe("The lessons that it names"),
  project: z.string(),
  at: z.string(),
  source: z.enum(SOURCES),
  session: z.string().nullable(),
  token_id: z.string().optional().describe("The token that wrote it"),
});
export type MemoryChange = z.output<typeof MemoryChange>;
