import * as z from "zod";
import { name, readProjectField } from "./fields.js";

export const ToolMistakesRequest = z.object({
  prefix: name.describe("What the tools' names start with, such as mcp__shop__"),
  project: readProjectField,
});

/** A kind of wrong call, without the values of the calls that it was learned from. */
const ToolMistake = z.object({ tool: z.string(), mistake: z.string(), fix: z.string() });
export type ToolMistake = z.output<typeof ToolMistake>;

export const ToolMistakesReply = z.object({ mistakes: z.array(ToolMistake).describe("The likeliest first") });
