import { renderRecall } from "../../render/recall.js";
import { RecallRequest } from "../../schemas/recall.js";
import { defineTool, READ_ONLY } from "../tool.js";

export const recallSimilar = defineTool({
  name: "recall_similar",
  title: "Recall past mistakes",
  description:
    "Find past mistakes and their fixes. Call it before a task or a risky or unfamiliar command, and after an error before retrying. Ask about one thing at a time. No lessons means nothing is known: go ahead.",
  annotations: READ_ONLY,
  alwaysLoad: true,
  method: "recall",
  input: RecallRequest,
  render: renderRecall,
});
