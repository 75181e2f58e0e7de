import { renderExplore } from "../../render/explore.js";
import { ExploreRequest } from "../../schemas/explore.js";
import { defineCommand } from "../command.js";

export const list = defineCommand({
  name: "list",
  description: "List lessons, the latest added first, or the pairs that may be duplicates",
  input: ExploreRequest.omit({
    ...{ view: true, id: true, other_id: true, depth: true },
    ...{ relation: true, direction: true, whole: true, newest_first: true },
  } as const),
  run: (memory, request: Omit<ExploreRequest, "view">) => memory.explore({ ...request, view: "list" }),
  render: renderExplore,
});
