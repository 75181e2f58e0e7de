import type { MemoryChange } from "../../schemas/change.js";
import { ALL_PROJECTS, GLOBAL } from "../../schemas/vocabulary.js";
import { eventById, eventsBySeq, lastSeq } from "../../store/queries/events.js";
import type { Routes } from "../reply.js";
import { holdOpen } from "../stream.js";

/** A reader that falls this far behind is cut off. It loses nothing, since it resumes from its last id. */
const MAX_UNREAD_BYTES = 4 << 20;
/** The id of the place before the first event. */
const START = "0";

/** The tenant's changes as server-sent events. With Last-Event-ID a client resumes, on any replica. */
export const eventRoutes: Routes = {
  "GET /api/events": async (request, response, url, caller) => {
    const project = url.searchParams.get("project") || ALL_PROJECTS;
    const resumed = request.headers["last-event-id"];
    const from = await caller.context.store.read(async (tx) => {
      if (resumed === START) return undefined;
      const known = typeof resumed === "string" ? await eventById(tx, resumed) : undefined;
      return known ?? [...(await eventsBySeq(tx, [await lastSeq(tx)])).values()][0];
    });

    response.writeHead(200, {
      "content-type": "text/event-stream",
      "cache-control": "no-store, no-transform",
      "x-accel-buffering": "no",
      // So that a client that has heard of no change yet can resume as well.
      "last-event-id": from?.id ?? START,
    });
    response.write(":\n\n");
    const send = (change: MemoryChange): void => {
      if (response.writableEnded || (project !== ALL_PROJECTS && ![project, GLOBAL].includes(change.project))) return;
      response.write(`id: ${change.id}\ndata: ${JSON.stringify(change)}\n\n`);
      if (response.writableLength > MAX_UNREAD_BYTES) response.end();
    };
    holdOpen(response, caller, caller.feed.subscribe(send, from?.seq ?? 0));
    void caller.feed.deliver();
  },
};
