import { availableParallelism } from "node:os";
import { Command } from "commander";
import * as z from "zod";
import { open } from "../../memory/open.js";
import { MemoryError } from "../../runtime/errors.js";
import { loadCommandSettings, settingsOf } from "../command.js";
import { addOptions, optionValues, parseOptions } from "../options.js";
import { type RunningServer, serveUntilStopped, startHttpServer } from "../serving.js";

const ListenOptions = z.object({
  http: z.boolean().optional().describe("Serve MCP, the /api routes and the dashboard over HTTP, in place of stdio"),
  port: z.int().min(0).max(65_535).default(7391).describe("The port for --http; 0 picks a free one"),
  host: z.string().default("127.0.0.1").describe("The address for --http; beyond loopback the store needs a token"),
});

/** A client that ends its stdio server waits about a second for it. */
const STDIO_EXIT_TIMEOUT_MS = 850;

export const serve = new Command("serve")
  .description("Serve MCP over stdio (the default command), or over HTTP")
  .action(async () => {
    const { http, host, port } = parseOptions(ListenOptions, serve);
    if (!http && Object.keys(optionValues(ListenOptions, serve)).length > 0)
      throw new MemoryError("invalid_argument", "--port and --host go with --http. Add it, or leave them out.");
    await serveUntilStopped(http ? () => listen(host, port) : startStdioServer);
  });

addOptions(serve, ListenOptions);

async function startStdioServer(stop: () => void): Promise<RunningServer> {
  const { serveOverStdio, StdioTransport } = await import("../../mcp/stdio.js");
  const transport = new StdioTransport(stop);
  // One agent waits for each answer, so latency matters more than CPU time.
  const { model_threads = Math.min(2, availableParallelism()) } = loadCommandSettings(serve);
  const handle = await open({ ...settingsOf(serve), model_threads });
  serveOverStdio(handle, transport);
  if (process.stdin.isTTY) handle.log("info", "serving MCP over stdio; for the commands, run mistake-memory --help");
  return { handle, drain: () => transport.drain(), exitTimeoutMs: STDIO_EXIT_TIMEOUT_MS };
}

async function listen(host: string, port: number): Promise<RunningServer> {
  const { log_format = process.stderr.isTTY ? "text" : "json" } = loadCommandSettings(serve);
  const serving = await startHttpServer({ ...settingsOf(serve), log_format }, host, port);
  serving.handle.log("info", `listening on ${serving.url} (MCP at ${serving.url}/mcp)`, { url: serving.url });
  return serving;
}
