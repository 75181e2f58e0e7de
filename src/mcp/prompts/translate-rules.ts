import type { CallToolResult, GetPromptResult, Prompt } from "@modelcontextprotocol/server";
import * as z from "zod";
import { workspaceAt } from "../../calls/call-site.js";
import { renderTaught } from "../../render/rule.js";
import { loadAllFileRules } from "../../rules/files/load.js";
import { teachLine } from "../../rules/files/teach.js";
import { translationPrompt } from "../../rules/files/translation-prompt.js";
import { MemoryError } from "../../runtime/errors.js";
import { parseArguments } from "../../schemas/parse.js";
import type { RecordReply } from "../../schemas/record.js";
import { DEFAULT_PROJECT } from "../../schemas/vocabulary.js";

/** The fields that the prompt tells a model to send. They are not in the tool's schema, which every session pays for. */
const Answer = z.looseObject({ line: z.string(), when: z.unknown(), breaks: z.unknown(), keeps: z.unknown() });

/** `folder` is the agent's, if the server shares its disk. */
function workspaceIn(folder: string | undefined) {
  if (folder) return workspaceAt(folder);
  throw new MemoryError(
    "invalid_argument",
    "This server cannot see the project's files. Run `mistake-memory rules --translate` in the project, and do as it says.",
  );
}

export const translateRules = {
  listing: {
    name: "translate_rules",
    title: "Translate rules",
    description: "Have the lines of AGENTS.md or CLAUDE.md that made no rule enforced too.",
  } satisfies Prompt,

  async get(folder: string | undefined): Promise<GetPromptResult> {
    const text = translationPrompt(await loadAllFileRules(workspaceIn(folder).root));
    return { messages: [{ role: "user", content: { type: "text", text } }] };
  },

  isAnswer: (tool: string, given: object = {}): boolean => tool === "record_mistake" && "line" in given,

  async answer(given: unknown, folder: string | undefined, project = DEFAULT_PROJECT): Promise<CallToolResult> {
    const rule = await teachLine(parseArguments(Answer, given), workspaceIn(folder));
    // A client checks the reply against the tool's output schema.
    const reply: RecordReply = {
      id: rule.id,
      status: "new",
      frequency: 1,
      pending: false,
      merged: { action: false, feedback: false, outcome: false },
      fix: null,
      stops: [rule.stops],
      similar: [],
      project,
    };
    return { content: [{ type: "text", text: renderTaught(rule) }], structuredContent: reply };
  },
};
