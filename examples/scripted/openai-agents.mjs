import { randomUUID } from "node:crypto";
import { Usage } from "@openai/agents";
import { answer } from "../guarded/openai-agents.mjs";
import { reflectionLoop } from "../openai-agents.mjs";
import { nextStep, play } from "./script.mjs";

const model = {
  async getResponse({ input: items }) {
    const { tool, input, text } = nextStep(
      items[0].content,
      items.filter(({ type }) => type === "function_call_result").map(({ output }) => JSON.stringify(output)),
    );
    const item = tool
      ? { type: "function_call", callId: randomUUID(), name: tool, arguments: JSON.stringify(input) }
      : { type: "message", role: "assistant", status: "completed", content: [{ type: "output_text", text }] };
    return { output: [item], usage: new Usage() };
  },
};

await play({ reflectionLoop, answer }, model);
