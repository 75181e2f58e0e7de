// The less common forms of each framework's tools, with the real frameworks.
import { createRequire } from "node:module";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { memoryFor } from "../support/memory.js";
import { EXAMPLES, installFrameworks } from "./install.js";

const load = createRequire(join(EXAMPLES, "package.json"));
beforeAll(installFrameworks, 1_200_000);

/** A memory in which the first call of `refund` in a session is denied, and its repeat goes through. */
async function memoryWithRule() {
  const memory = await memoryFor({ embedder: "none" });
  await memory.recordMistake({ action: "refund an order", feedback: "ask a person", when: { tool: "refund" } });
  return memory;
}
const DENIAL = expect.stringContaining("breaks a rule");

test("an AI SDK tool that streams, and formats its own output, passes a denial on as text", async () => {
  const { generateText, stepCountIs, tool } = load("ai");
  const { MockLanguageModelV3 } = load("ai/test");
  const refund = tool({
    inputSchema: load("zod").object({}),
    async *execute() {
      yield { state: "started" };
      yield { state: "done" };
    },
    toModelOutput: ({ output }) => ({ type: "text", value: output.state.toUpperCase() }),
  });
  const model = new MockLanguageModelV3({
    doGenerate: async () => ({
      content: [{ type: "tool-call", toolCallId: crypto.randomUUID(), toolName: "refund", input: "{}" }],
      finishReason: { unified: "tool-calls" },
      usage: { inputTokens: {}, outputTokens: {} },
      warnings: [],
    }),
  });
  const tools = (await memoryWithRule()).guardTools({ refund });
  const { response } = await generateText({ model, tools, prompt: "Refund.", stopWhen: stepCountIs(2) });
  const outputs = response.messages.filter(({ role }) => role === "tool").map(({ content }) => content[0].output.value);
  expect(outputs).toEqual([DENIAL, "DONE"]);
});

test("an OpenAI Agents tool with an output schema passes a denial on", async () => {
  const { Agent, run, setTracingDisabled, tool, Usage } = load("@openai/agents");
  const z = load("zod");
  setTracingDisabled(true);
  const schemas = { parameters: z.object({}), outputSchema: z.object({ state: z.string() }) };
  const refund = tool({ name: "refund", description: "", ...schemas, execute: () => ({ state: "done" }) });
  const call = (callId) => ({ type: "function_call", callId, name: "refund", arguments: "{}" });
  const end = { type: "message", role: "assistant", status: "completed", content: [{ type: "output_text", text: "" }] };
  const steps = [call("1"), call("2"), end];
  const model = { getResponse: async () => ({ output: [steps.shift()], usage: new Usage() }) };
  const tools = (await memoryWithRule()).guardTools([refund]);
  const { newItems } = await run(new Agent({ name: "shop", model, tools }), "Refund.");
  const outputs = newItems.filter(({ type }) => type === "tool_call_output_item").map(({ output }) => output);
  expect(outputs).toEqual([DENIAL, { state: "done" }]);
});

test("a LangChain tool keeps its class and its artifact, and a denial is a ToolMessage", async () => {
  const { tool } = load("@langchain/core/tools");
  const { ToolMessage } = load("@langchain/core/messages");
  const schema = load("zod").object({});
  const given = tool(() => ["done", { id: 7 }], { name: "refund", schema, responseFormat: "content_and_artifact" });
  const [refund] = (await memoryWithRule()).guardTools([given]);
  const call = { type: "tool_call", id: "1", name: "refund", args: {} };
  expect(refund).toBeInstanceOf(given.constructor);
  const denied = await refund.invoke(call);
  expect(denied).toBeInstanceOf(ToolMessage);
  expect(denied).toMatchObject({ content: DENIAL, tool_call_id: "1" });
  expect(await refund.invoke(call)).toMatchObject({ content: "done", artifact: { id: 7 } });
});
