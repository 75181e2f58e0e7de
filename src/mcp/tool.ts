import type { Tool, ToolAnnotations } from "@modelcontextprotocol/server";
import * as z from "zod";
import type { Memory } from "../memory/memory.js";
import { parse } from "../schemas/parse.js";

interface ToolDefinition<Input extends z.ZodObject, Reply> {
  name: string;
  title: string;
  /** A prompt: it is all that a model knows of when to call the tool. */
  description: string;
  annotations: ToolAnnotations;
  /** Keeps the tool in a model's context when its client defers the others. */
  alwaysLoad?: true;
  /** The fields that a model may send. */
  input: Input;
  output: z.ZodType<Reply>;
  run(memory: Memory, request: z.input<Input>): Promise<Reply>;
  render(reply: Reply): string;
}

export interface McpTool {
  name: string;
  listing(): Tool;
  call(
    memory: Memory,
    given: Record<string, unknown>,
    caller: { project: string | undefined; session: string | undefined },
  ): Promise<{ reply: unknown; text: string }>;
}

export const READ_ONLY: ToolAnnotations = { readOnlyHint: true, openWorldHint: false };
export const ADDITIVE: ToolAnnotations = {
  readOnlyHint: false,
  destructiveHint: false,
  idempotentHint: false,
  openWorldHint: false,
};

export function defineTool<Input extends z.ZodObject, Reply>(tool: ToolDefinition<Input, Reply>): McpTool {
  const { name, title, description, annotations } = tool;
  return {
    name,
    listing: () => ({
      ...{ name, title, description, annotations },
      inputSchema: jsonSchema(tool.input, ["maxLength", "maxItems", "minimum", "maximum"]),
      outputSchema: jsonSchema(tool.output, []),
      ...(tool.alwaysLoad && { _meta: { "anthropic/alwaysLoad": true } }),
    }),
    async call(memory, given, { project, session }) {
      const checked: Record<string, unknown> = parse(tool.input, given);
      // Only the listed fields go on, so that a model cannot claim to be the user.
      const request = Object.fromEntries(Object.keys(tool.input.shape).map((field) => [field, given[field]]));
      const reply = await tool.run(memory, {
        ...request,
        project: checked.project ?? project,
        ...(!annotations.readOnlyHint && { session }),
      } as z.input<Input>);
      return { reply, text: tool.render(reply) };
    },
  };
}

/** With no `$ref` and extra fields allowed, as clients need, and without the `dropped` keywords, which cost tokens. */
function jsonSchema(schema: z.ZodType, dropped: string[]): Tool["inputSchema"] {
  const { $schema, ...flat } = z.toJSONSchema(schema, {
    io: "input",
    override: ({ jsonSchema: part }) => {
      for (const keyword of [...dropped, "propertyNames"]) delete part[keyword];
    },
  });
  return flat as Tool["inputSchema"];
}
