import { randomUUID } from "node:crypto";
import { MockLanguageModelV3 } from "ai/test";
import { reflectionLoop } from "../ai-sdk.mjs";
import { answer } from "../guarded/ai-sdk.mjs";
import { nextStep, play } from "./script.mjs";

const model = new MockLanguageModelV3({
  async doGenerate({ prompt }) {
    const parts = (role) => prompt.filter((message) => message.role === role).flatMap(({ content }) => content);
    const { tool, input, text } = nextStep(
      parts("user")[0].text,
      parts("tool").map(({ output }) => JSON.stringify(output.value)),
    );
    return {
      content: [
        tool
          ? { type: "tool-call", toolCallId: randomUUID(), toolName: tool, input: JSON.stringify(input) }
          : { type: "text", text },
      ],
      finishReason: { unified: tool ? "tool-calls" : "stop" },
      usage: { inputTokens: {}, outputTokens: {} },
      warnings: [],
    };
  },
});

await play({ reflectionLoop, answer }, model);
