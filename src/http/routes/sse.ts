import { SSEServerTransport } from "@modelcontextprotocol/server-legacy/sse";
import { createServer } from "../../mcp/server.js";
import { MemoryError } from "../../runtime/errors.js";
import { type Routes, readJson } from "../reply.js";
import { holdOpen } from "../stream.js";

/** The older transport: replies go down a stream that the client holds open, and requests come to /messages. */
export function sseRoutes(): Routes {
  const sessions = new Map<string, { transport: SSEServerTransport; token: string | undefined }>();
  return {
    "GET /sse": async (_request, response, _url, caller) => {
      const transport = new SSEServerTransport("/messages", response);
      sessions.set(transport.sessionId, { transport, token: caller.context.token?.id });
      holdOpen(response, caller, () => sessions.delete(transport.sessionId));
      response.setHeader("x-accel-buffering", "no");
      await createServer(caller).connect(transport);
    },
    "POST /messages": async (request, response, url, caller) => {
      const session = sessions.get(url.searchParams.get("sessionId") ?? "");
      // A session acts in the name of the token that opened it.
      if (!session || session.token !== caller.context.token?.id)
        throw new MemoryError("not_found", "There is no such session. Connect to /sse first, on the same replica.");
      await session.transport.handlePostMessage(request, response, await readJson(request));
    },
  };
}
