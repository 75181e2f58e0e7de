// `npm run demo`: first the MCP tools, which an agent calls itself, and then the guard, which needs no calling.
await import("./demo/tools.mjs");
await import("./demo/guard.mjs");
