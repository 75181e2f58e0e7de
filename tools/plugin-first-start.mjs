// Keeps a client connected while the plugin's first start is still building. It runs before anything is installed, so
// it cannot use the MCP SDK.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";

const METHOD_NOT_FOUND = -32601;

const send = (stream, message) => stream.write(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);

/**
 * Answers the handshake as a server with no tools, and holds any tool call. Once `built` resolves, it starts Node with
 * `serverArgs`, repeats the handshake to that real server, and from then on only passes messages along.
 */
export function serveWhileBuilding(built, serverArgs) {
  const held = [];
  let [handshakeId, server] = [];

  const input = createInterface({ input: process.stdin });
  input.on("close", () => (server ? server.stdin.end() : process.exit(0)));
  input.on("line", (line) => {
    if (server) return void server.stdin.write(`${line}\n`);
    const { id, method, params } = JSON.parse(line);
    if (method === "initialize") {
      handshakeId = id;
      held.push(line);
      const about = {
        capabilities: { tools: { listChanged: true } },
        serverInfo: { name: "mistake-memory", version: "0" },
      };
      send(process.stdout, { id, result: { protocolVersion: params.protocolVersion, ...about } });
    } else if (method === "tools/list") send(process.stdout, { id, result: { tools: [] } });
    else if (method === "tools/call" || id === undefined) held.push(line);
    else if (method === "ping") send(process.stdout, { id, result: {} });
    // A client that tries a revision with no handshake then falls back on one that has it.
    else send(process.stdout, { id, error: { code: METHOD_NOT_FOUND, message: "mistake-memory is still building." } });
  });

  built.then(() => {
    server = spawn(process.execPath, serverArgs, { stdio: ["pipe", "pipe", 2] });
    server.on("close", (code) => process.exit(code ?? 1));
    createInterface({ input: server.stdout }).on("line", (line) => {
      if (handshakeId === undefined || JSON.parse(line).id !== handshakeId)
        return void process.stdout.write(`${line}\n`);
      handshakeId = undefined;
      send(process.stdout, { method: "notifications/tools/list_changed" });
    });
    for (const line of held) server.stdin.write(`${line}\n`);
  });
}
