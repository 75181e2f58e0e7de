import { Agent, run, setTracingDisabled, tool } from "@openai/agents";
import { GET_ORDER, INSTRUCTIONS, REFUND } from "./shop.mjs";

// Traces would carry lessons to OpenAI, whichever model is used.
setTracingDisabled(true);

const tools = [GET_ORDER, REFUND].map(({ name, description, schema, run: execute }) =>
  tool({ name, description, parameters: schema, execute }),
);

/** Answers one request in a new conversation. `memory` is what `openMemory` gives. */
export async function answer(model, memory, task) {
  const briefing = await memory.briefing({ task });
  const instructions = `${INSTRUCTIONS}\n\n${briefing.text}`;
  const agent = new Agent({ name: "shop", model, instructions, tools: memory.guardTools(tools) });
  return (await run(agent, task)).finalOutput;
}
