import { createAgent, tool } from "langchain";
import { GET_ORDER, INSTRUCTIONS, REFUND } from "./shop.mjs";

const tools = [GET_ORDER, REFUND].map(({ run, ...fields }) => tool(run, fields));

/** Answers one request in a new conversation. `memory` is what `openMemory` gives. */
export async function answer(model, memory, task) {
  const briefing = await memory.briefing({ task });
  const systemPrompt = `${INSTRUCTIONS}\n\n${briefing.text}`;
  const agent = createAgent({ model, systemPrompt, tools: memory.guardTools(tools) });
  const { messages } = await agent.invoke({ messages: [{ role: "user", content: task }] });
  return messages.at(-1).text;
}
