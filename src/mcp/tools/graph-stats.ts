import { renderStats } from "../../render/stats.js";
import { StatsRequest } from "../../schemas/stats.js";
import { defineTool, READ_ONLY } from "../tool.js";

export const graphStats = defineTool({
  name: "graph_stats",
  title: "Memory statistics",
  description: "Summarise the memory: its size, the most repeated mistakes and the store's health.",
  annotations: READ_ONLY,
  method: "stats",
  input: StatsRequest,
  render: renderStats,
});
