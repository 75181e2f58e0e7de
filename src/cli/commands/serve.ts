import { availableParallelism } from "node:os";
import { Command } from "commander";
import * as z from "zod";
import { open } from "../../memory/open.js";
import { MemoryError } from "../../runtime/errors.js";
import { parse } from "../../schemas/parse.js";
import { flagOf } from "../../settings/gather.js";
import { loadSettings } from "../../settings/load.js";
import { settingsOf } from "../command.js";
import { optionsFor, valuesFor } from "../options.js";
import { overHttp, type Serving, serveUntilStopped } from "../serving.js";

const Listen = z.object({
  http: z.boolean().optional().describe("Serve MCP, the /api routes and the dashboard over HTTP, in place of stdio"),
  port: z.int().min(0).max(65_535).default(7391).describe("The port for --http; 0 picks a free one"),
  host: z.string().default("127.0.0.1").describe("The address for --http; beyond loopback the store needs a token"),
});

/** A client that ends its stdio server waits about a second for it. */
const STDIO_EXIT_MS = 850;

export const serve = new Command("serve")
  .description("Serve MCP over stdio (the default command), or over HTTP")
  .action(async () => {
    const given = valuesFor(Listen, serve);
    const { http, host, port } = parse(Listen, given, { label: flagOf });
    if (!http && Object.keys(given).length > 0)
      throw new MemoryError("invalid_argument", "--port and --host go with --http. Add it, or leave them out.");
    await serveUntilStopped(http ? () => listen(host, port) : overStdio);
  });

for (const option of optionsFor(Listen)) serve.addOption(option);

async function overStdio(stop: () => void): Promise<Serving> {
  const [{ serveOverStdio }, { StdioTransport }] = await Promise.all([
    import("../../mcp/stdio.js"),
    import("../../mcp/stdio-transport.js"),
  ]);
  const transport = new StdioTransport(stop);
  const given = settingsOf(serve);
  // One agent waits for each answer, so time counts for more than CPU time.
  const { model_threads = Math.min(2, availableParallelism()) } = loadSettings({ ...given });
  const opened = await open({ ...given, model_threads });
  serveOverStdio(opened, transport);
  if (process.stdin.isTTY) opened.log("info", "serving MCP over stdio; for the commands, run mistake-memory --help");
  return { opened, answered: () => transport.answered(), exitMs: STDIO_EXIT_MS };
}

async function listen(host: string, port: number): Promise<Serving> {
  const given = settingsOf(serve);
  const { log_format = process.stderr.isTTY ? "text" : "json" } = loadSettings({ ...given });
  const serving = await overHttp({ ...given, log_format }, host, port);
  serving.opened.log("info", `listening on ${serving.url} (MCP at ${serving.url}/mcp)`, { url: serving.url });
  return serving;
}
