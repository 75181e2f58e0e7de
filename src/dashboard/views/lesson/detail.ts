import type { ExploreReply } from "../../../schemas/explore.js";

/** The pages of a lesson that have been read, joined. */
export type Detail = Required<Pick<ExploreReply, "lesson" | "nodes" | "wordings" | "fixes" | "links" | "events">> & {
  more: boolean;
};
