import { renderRecall } from "../../render/recall.js";
import { RecallRequest } from "../../schemas/recall.js";
import { defineTool, READ_ONLY } from "../tool.js";

export const recallSimilar = defineTool({
  name: "recall_similar",
  title: "Recall past mistakes",
  description:
    "Find lessons from past mistakes. Call it at the start of every task, with the task in plain words; before a risky command; and with the error when something fails. `lessons` are the best matches and `maybe` the next best: skim both, use what applies, ignore the rest. explore_graph (view lesson) gives one whole.",
  annotations: READ_ONLY,
  alwaysLoad: true,
  method: "recall",
  input: RecallRequest.omit({ unasked: true }),
  render: renderRecall,
});
