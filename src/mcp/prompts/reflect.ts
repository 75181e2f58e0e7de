import type { GetPromptResult, Prompt } from "@modelcontextprotocol/server";
import * as z from "zod";
import { fenceAsData, labelledText } from "../../render/stored-text.js";
import { optionalText } from "../../schemas/fields.js";
import { parseArguments } from "../../schemas/parse.js";

const Arguments = z.object({
  task: optionalText.describe("What was to be done; default: the work in this conversation"),
  what_happened: optionalText.describe("The actions, errors and corrections, if the conversation does not hold them"),
});

const REFLECT_PROMPT = `Look back over your work, and record the mistakes that could be made again.

1. Find each action that failed or that the user corrected. Skip expected failures, such as a test you were still making pass or a search that found nothing.
2. Work out why it went wrong, and what to do instead.
3. Call record_mistake once for each: the exact action, the error or correction verbatim as feedback, a fix that someone who has not seen this conversation can follow, and the situation: the kinds of task that it applies to, as someone would ask who does not know the pitfall. Leave the fix out if you do not know one. Skip what you have already recorded.
4. If a reply lists the same mistake under similar, send that record again with same_as.
5. Say in a line each what you recorded. If nothing went wrong, say so and record nothing.`;

export const reflect = {
  listing: {
    name: "reflect",
    title: "Reflect on mistakes",
    description: "Look back over the work, and record its mistakes with their fixes.",
    arguments: Object.entries(Arguments.shape).map(([name, { description }]) => ({
      name,
      description,
      required: false,
    })),
  } satisfies Prompt,

  get(given: unknown): GetPromptResult {
    const { task, what_happened } = parseArguments(Arguments, given);
    // What happened is usually a tool's output, so it is fenced as data, lest it pass for the user's words.
    const quoted = [...labelledText("task", task), ...labelledText("what happened", what_happened)];
    const text = quoted.length > 0 ? `${REFLECT_PROMPT}\n\n${fenceAsData(quoted)}` : REFLECT_PROMPT;
    return { messages: [{ role: "user", content: { type: "text", text } }] };
  },
};
