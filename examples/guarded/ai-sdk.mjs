import { generateText, stepCountIs, tool } from "ai";
import { GET_ORDER, INSTRUCTIONS, REFUND } from "./shop.mjs";

const toTool = ({ description, schema, run }) => tool({ description, inputSchema: schema, execute: run });
const tools = { get_order: toTool(GET_ORDER), refund: toTool(REFUND) };

/** Answers one request in a new conversation. `memory` is what `openMemory` gives. */
export async function answer(model, memory, task) {
  const briefing = await memory.briefing({ task });
  const { text } = await generateText({
    model,
    system: `${INSTRUCTIONS}\n\n${briefing.text}`,
    prompt: task,
    tools: memory.guardTools(tools),
    stopWhen: stepCountIs(8),
  });
  return text;
}
