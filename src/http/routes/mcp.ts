import type { ServerResponse } from "node:http";
import { toNodeHandler } from "@modelcontextprotocol/node";
import { createMcpHandler } from "@modelcontextprotocol/server";
import { SSEServerTransport } from "@modelcontextprotocol/server-legacy/sse";
import { createMcpServer } from "../../mcp/server.js";
import { MemoryError } from "../../runtime/errors.js";
import type { Routes } from "../caller.js";
import { keepStreamOpen, readJson } from "../io.js";

export function mcpRoutes(): Routes {
  const sseSessions = new Map<string, { transport: SSEServerTransport; tokenId: string | undefined }>();
  return {
    // Streamable HTTP, with no sessions: each request stands alone, so any replica can answer it.
    "POST /mcp": async ({ request, response }, caller) => {
      // Only the error's name is logged, as its message may quote the request.
      const onerror = ({ name }: Error): void => caller.log("debug", `MCP refused a request (${name})`);
      const handler = createMcpHandler(() => createMcpServer(caller, "request"), { onerror });
      // The SDK wants both types by name, though a wildcard, or no header at all, accepts them too.
      if (/\*\/\*/.test(request.headers.accept || "*/*"))
        request.headers.accept = "application/json, text/event-stream";
      await toNodeHandler(handler, { onerror })(request, response, await readJson(request));
    },
    // The older transport: replies go down a stream that the client holds open, and requests come to /messages.
    "GET /sse": async ({ response, url }, caller) => {
      announceRelativeEndpoint(response, url.pathname.endsWith("/") ? "../" : "");
      const transport = new SSEServerTransport("/messages", response);
      sseSessions.set(transport.sessionId, { transport, tokenId: caller.context.token?.id });
      keepStreamOpen(response, caller.isAuthorized, () => sseSessions.delete(transport.sessionId));
      response.setHeader("x-accel-buffering", "no");
      await createMcpServer(caller).connect(transport);
    },
    "POST /messages": async ({ request, response, url }, caller) => {
      const session = sseSessions.get(url.searchParams.get("sessionId") ?? "");
      // A session acts in the name of the token that opened it.
      if (!session || session.tokenId !== caller.context.token?.id)
        throw new MemoryError("not_found", "There is no such session. Connect to /sse first, on the same replica.");
      await session.transport.handlePostMessage(request, response, await readJson(request));
    },
  };
}

/**
 * The SDK's first event sends the client to "/messages", which a proxy that serves us under a sub-path does not route
 * here. This makes that address relative to the stream's own.
 */
function announceRelativeEndpoint(response: ServerResponse, root: string): void {
  const { write } = response;
  response.write = (event: string): boolean => {
    response.write = write;
    return response.write(event.replace("data: /", `data: ${root}`));
  };
}
