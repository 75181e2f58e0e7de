import type { Tool, ToolAnnotations } from "@modelcontextprotocol/server";
import * as z from "zod";
import { repeatedMistakes } from "../render/stats.js";
import { type CallMethod, METHODS, type Method, type Reply } from "../schemas/methods.js";
import { parseArguments } from "../schemas/parse.js";

interface ToolDefinition<Input extends z.ZodObject, Name extends Method> {
  name: string;
  title: string;
  /** A prompt: it is all that a model knows of when to call the tool. */
  description: string;
  annotations: ToolAnnotations;
  /** Keeps the tool in a model's context when its client defers the others. */
  alwaysLoad?: true;
  /** The method that it calls, whose reply is the tool's output. */
  method: Name;
  /** The fields of that method's request that a model may send. */
  input: Input;
  /** Changes the request before the call. */
  adjust?(request: z.input<Input>): z.input<Input>;
  render(reply: Reply<Name>): string;
}

export interface McpTool {
  name: string;
  listing(): Tool;
  run(
    call: CallMethod,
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

/** Where a model gets less than the library's reply. Some clients show it the JSON, which must say what the text says. */
const FOR_A_MODEL: { [Name in Method]?: (reply: Reply<Name>) => Reply<Name> } = {
  stats: (reply) => ({ ...reply, most_repeated: repeatedMistakes(reply) }),
};

export function defineTool<Input extends z.ZodObject, Name extends Method>(tool: ToolDefinition<Input, Name>): McpTool {
  const { name, title, description, annotations, adjust = (request) => request } = tool;
  return {
    name,
    listing: () => ({
      name,
      title,
      description,
      annotations,
      inputSchema: jsonSchema(tool.input, ["maxLength", "maxItems", "minimum", "maximum"]),
      outputSchema: jsonSchema(METHODS[tool.method].output, []),
      ...(tool.alwaysLoad && { _meta: { "anthropic/alwaysLoad": true } }),
    }),
    async run(call, given, { project, session }) {
      const checked: Record<string, unknown> = parseArguments(tool.input, given);
      // Only the listed fields go on, so that a model cannot claim to be the user.
      const listed = Object.fromEntries(Object.keys(tool.input.shape).map((field) => [field, given[field]]));
      const request = { ...listed, project: checked.project ?? project, ...(!annotations.readOnlyHint && { session }) };
      const full = await call(tool.method, adjust(request as z.input<Input>));
      const reply = FOR_A_MODEL[tool.method]?.(full) ?? full;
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
