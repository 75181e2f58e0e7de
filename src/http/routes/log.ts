import { pipeline } from "node:stream/promises";
import { parse } from "../../schemas/parse.js";
import { ProjectScope } from "../../schemas/stats.js";
import type { Routes } from "../reply.js";

/** The tenant's log, as `export` writes it. One that breaks off has no closing line, so it cannot pass for whole. */
export const logRoutes: Routes = {
  "GET /api/log": async (_request, response, url, caller) => {
    const { project } = parse(ProjectScope, Object.fromEntries(url.searchParams));
    response.writeHead(200, { "content-type": "application/x-ndjson", "cache-control": "no-store" });
    await pipeline(caller.exportLog(project), response);
  },
};
