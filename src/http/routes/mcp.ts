import { toNodeHandler } from "@modelcontextprotocol/node";
import { createMcpHandler } from "@modelcontextprotocol/server";
import { createServer } from "../../mcp/server.js";
import { type Routes, readJson } from "../reply.js";

/** Streamable HTTP, with no sessions: each request stands alone, so any replica can answer it. */
export const mcpRoutes: Routes = {
  "POST /mcp": async (request, response, _url, caller) => {
    // Its messages may quote the request.
    const onerror = ({ name }: Error): void => caller.log("debug", `MCP refused a request (${name})`);
    const handler = createMcpHandler(() => createServer(caller, "request"), { onerror });
    await toNodeHandler(handler, { onerror })(request, response, await readJson(request));
  },
};
