import { renderStats } from "../../render/stats.js";
import { StatsRequest } from "../../schemas/stats.js";
import { defineTool, READ_ONLY } from "../tool.js";

export const graphStats = defineTool({
  name: "graph_stats",
  title: "Memory statistics",
  description:
    "Summarise the memory: which mistakes repeat, which lessons are used and which never are, and its health.",
  annotations: READ_ONLY,
  method: "stats",
  input: StatsRequest,
  render: renderStats,
});
