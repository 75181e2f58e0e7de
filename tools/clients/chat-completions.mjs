// The stream of OpenAI's Chat Completions API, which OpenCode and Copilot CLI both take from a model of the user's own.
export const chatCompletions = {
  endpoint: /^\/v1\/chat\/completions$/,
  reply(call, id) {
    const chunk = (delta, finish_reason) => ({
      ...{ id, object: "chat.completion.chunk", created: 1, model: "scripted" },
      choices: [{ index: 0, delta, finish_reason }],
    });
    const invocation = call && { name: call.name, arguments: JSON.stringify(call.input) };
    const message = call
      ? { tool_calls: [{ index: 0, id: `call_${id}`, type: "function", function: invocation }] }
      : { content: "Done." };
    const usage = { prompt_tokens: 1, completion_tokens: 1, total_tokens: 2 };
    return [chunk({ role: "assistant", ...message }, null), { ...chunk({}, call ? "tool_calls" : "stop"), usage }];
  },
};
