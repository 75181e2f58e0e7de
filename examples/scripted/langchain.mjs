import { randomUUID } from "node:crypto";
import { BaseChatModel } from "@langchain/core/language_models/chat_models";
import { AIMessage } from "@langchain/core/messages";
import { answer } from "../guarded/langchain.mjs";
import { reflectionLoop } from "../langchain.mjs";
import { nextStep, play } from "./script.mjs";

class ScriptedModel extends BaseChatModel {
  _llmType() {
    return "scripted";
  }

  bindTools() {
    return this;
  }

  async _generate(messages) {
    const texts = (type) => messages.filter((message) => message.type === type).map(({ text }) => text);
    const { tool, input, text = "" } = nextStep(texts("human")[0], texts("tool"));
    const tool_calls = tool ? [{ id: randomUUID(), name: tool, args: input }] : [];
    return { generations: [{ text, message: new AIMessage({ content: text, tool_calls }) }] };
  }
}

await play({ reflectionLoop, answer }, new ScriptedModel({}));
