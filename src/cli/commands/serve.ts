import { availableParallelism } from "node:os";
import { setTimeout } from "node:timers/promises";
import { Command } from "commander";
import * as z from "zod";
import { answerHooksInServer } from "../../hooks/in-server.js";
import type { MemoryHandle } from "../../memory/handle.js";
import type { LocalMemory } from "../../memory/local.js";
import type { MemoryOptions } from "../../memory/memory.js";
import { openHandle, openLocal } from "../../memory/open.js";
import { MemoryError } from "../../runtime/errors.js";
import { within } from "../../runtime/within.js";
import { loadCommandSettings, settingsAsWords, settingsFromFlags } from "../command.js";
import { addOptions, optionValues, parseOptions } from "../options.js";

const ListenOptions = z.object({
  http: z.boolean().optional().describe("Serve MCP, the /api routes and the dashboard over HTTP, in place of stdio"),
  port: z.int().min(0).max(65_535).default(7391).describe("The port for --http; 0 picks a free one"),
  host: z.string().default("127.0.0.1").describe("The address for --http; beyond loopback the store needs a token"),
});

/**
 * This only ends a hang, so it is longer than a call may wait for a lock. A client that will not wait kills its server,
 * and to leave any sooner than that would only lose calls.
 */
const STDIO_EXIT_TIMEOUT_MS = 120_000;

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
  const handle = await openHandle({ ...settingsFromFlags(serve), model_threads });
  const { context, embedWaiting } = handle as Partial<LocalMemory>;
  const hooks = answerHooksInServer(settingsAsWords(serve), context?.model, handle.log);
  serveOverStdio(handle, transport, hooks.tool);
  if (process.stdin.isTTY) handle.log("info", "serving MCP over stdio; for the commands, run mistake-memory --help");
  return {
    handle,
    drain: () => transport.pending.drain().then(hooks.close).then(embedWaiting),
    hasAbandonedCalls: transport.pending.wasAnyCancelled,
    exitTimeoutMs: STDIO_EXIT_TIMEOUT_MS,
  };
}

async function listen(host: string, port: number): Promise<RunningServer> {
  const { log_format = process.stderr.isTTY ? "text" : "json" } = loadCommandSettings(serve);
  const serving = await startHttpServer({ ...settingsFromFlags(serve), log_format }, host, port);
  serving.handle.log("info", `listening on ${serving.url} (MCP at ${serving.url}/mcp)`, { url: serving.url });
  return serving;
}

/** After the signal to stop, how long calls may still wait for the model. */
const MODEL_GRACE_MS = 500;
const ABANDONED_CALL_GRACE_MS = 500;
/** Loading the model blocks the event loop, so it starts after the handshake has had its turn. */
const WARM_UP_DELAY_MS = 150;
/** How long requests over HTTP may take to finish. Orchestrators allow 10 s or more before they kill. */
const HTTP_EXIT_TIMEOUT_MS = 9000;

export interface RunningServer {
  handle: MemoryHandle;
  /** Takes no more requests, and resolves once those in flight have their answers. */
  drain(): Promise<void>;
  /** Whether a call that nobody waits for may still be running. */
  hasAbandonedCalls?(): boolean;
  /** How long after being told to stop the process exits regardless. */
  exitTimeoutMs: number;
}

/** Runs a server until a signal comes or it calls `stop`, lets it finish what is in flight, and exits. */
export async function serveUntilStopped(start: (stop: () => void) => Promise<RunningServer>): Promise<never> {
  let stop = (): void => {};
  const stopped = new Promise<void>((resolve) => {
    stop = resolve;
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, stop);
  process.stderr.on("error", () => {});

  const { handle, drain, hasAbandonedCalls, exitTimeoutMs } = await start(stop);
  setTimeout(WARM_UP_DELAY_MS)
    .then(handle.warmUp)
    .catch(() => {});
  // For the daily prune, and a model that could not be had at first.
  setInterval(() => handle.warmUp().catch(() => {}), 3_600_000).unref();
  await stopped;

  const shutDown = async (): Promise<void> => {
    const allAnswered = drain();
    await within(MODEL_GRACE_MS, allAnswered);
    handle.stopWaitingForModel();
    await allAnswered;
    // Closing waits for every call, and a cancelled one may be stuck behind a lock. All that was answered is stored.
    const closed = handle.memory.close();
    await (hasAbandonedCalls?.() ? within(ABANDONED_CALL_GRACE_MS, closed) : closed);
  };
  const giveUp = async (): Promise<void> => {
    await setTimeout(exitTimeoutMs);
    handle.log("warn", `not finished ${exitTimeoutMs / 1000} s after the stop; send any unanswered call again`);
  };
  await Promise.race([shutDown(), giveUp()]);
  process.exit(0);
}

export async function startHttpServer(
  options: MemoryOptions,
  host: string,
  port: number,
): Promise<RunningServer & { url: string }> {
  const { serveOverHttp } = await import("../../http/server.js");
  const handle = await openLocal(options);
  try {
    return {
      handle,
      exitTimeoutMs: HTTP_EXIT_TIMEOUT_MS,
      ...(await serveOverHttp(handle, host, port, { ...options })),
    };
  } catch (error) {
    await handle.memory.close();
    throw error;
  }
}
