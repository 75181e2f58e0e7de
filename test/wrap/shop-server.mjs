// A small MCP server that writes JSON-RPC by hand, so that a test knows its very bytes. It does not exit when its
// input ends if it is given --stubborn.
import { createInterface } from "node:readline";

const send = (message) => process.stdout.write(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);
const text = (words, isError = false) => ({ content: [{ type: "text", text: words }], isError });

const TOOLS = {
  find_orders: (args) =>
    "client" in args ? text("Unknown parameter 'client'", true) : text(`orders of ${args.customer}`),
  verify_identity: () => text("verified"),
  refund: ({ amount }) => text(`refunded ${amount}`),
  download: ({ bytes }) => text("x".repeat(bytes)),
};

function resultOf({ method, params }) {
  const serverInfo = { name: process.env.SHOP_NAME ?? "shop", version: "1" };
  if (method === "initialize") return { protocolVersion: "2025-06-18", capabilities: { tools: {} }, serverInfo };
  if (method === "tools/call") return TOOLS[params.name](params.arguments);
  const inputSchema = { type: "object" };
  return { tools: Object.keys(TOOLS).map((name) => ({ name, description: `Runs ${name}.`, inputSchema })) };
}

if (process.argv.includes("--stubborn")) {
  process.on("SIGTERM", () => {});
  setInterval(() => {}, 1000);
}
console.error(`the shop runs as ${process.pid}.`);
for await (const line of createInterface({ input: process.stdin })) {
  const message = JSON.parse(line);
  if (Array.isArray(message))
    console.log(JSON.stringify(message.map((each) => ({ id: each.id, result: resultOf(each) }))));
  else if (message.id !== undefined) send({ id: message.id, result: resultOf(message) });
}
