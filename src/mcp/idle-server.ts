import { Server } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { SERVER_NAME } from "../clients/client.js";
import { VERSION } from "../runtime/version.js";
import { StdioTransport } from "./stdio.js";

/** A server with no tools, that answers each hook with nothing. A client would report one that exits as broken. */
export function serveNothing(): void {
  const createServer = (): Server => {
    const server = new Server({ name: SERVER_NAME, version: VERSION }, { capabilities: { tools: {} } });
    server.setRequestHandler("tools/list", () => ({ tools: [] }));
    server.setRequestHandler("tools/call", () => ({ content: [{ type: "text", text: "" }] }));
    return server;
  };
  serveStdio(createServer, { transport: new StdioTransport(() => {}) });
}
