import { renderExplore } from "../../render/explore.js";
import { ExploreRequest } from "../../schemas/explore.js";
import { defineTool, READ_ONLY } from "../tool.js";

/** A model's context is small, and `next_cursor` gives the rest. */
const MAX_PAGE_SIZE = 50;

export const exploreGraph = defineTool({
  name: "explore_graph",
  title: "Explore the lessons",
  description:
    "Browse lessons: list them, see one lesson with its history, its neighbors or related ones, the path between two, its lineage to the root cause, or themes. To search, use recall_similar.",
  annotations: READ_ONLY,
  method: "explore",
  input: ExploreRequest.pick({
    view: true,
    id: true,
    other_id: true,
    depth: true,
    status: true,
    since: true,
    as_of: true,
    limit: true,
    cursor: true,
    project: true,
  } as const),
  adjust: (request) => (Number(request.limit) > MAX_PAGE_SIZE ? { ...request, limit: MAX_PAGE_SIZE } : request),
  render: renderExplore,
});
