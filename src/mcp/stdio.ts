import { serveStdio } from "@modelcontextprotocol/server/stdio";
import type { Opened } from "../memory/handle.js";
import { createServer } from "./server.js";
import type { StdioTransport } from "./stdio-transport.js";

export function serveOverStdio(opened: Opened, transport: StdioTransport): void {
  serveStdio(() => createServer(opened), { transport, onerror: (error) => opened.log("debug", error.message) });
}
