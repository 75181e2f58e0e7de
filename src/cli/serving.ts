import { setTimeout } from "node:timers/promises";
import type { MemoryHandle } from "../memory/handle.js";
import type { MemoryOptions } from "../memory/memory.js";
import { openLocal } from "../memory/open.js";

/** After the signal to stop, how long calls may still wait for the model. */
const MODEL_GRACE_MS = 500;
/** Loading the model blocks the event loop, so it starts after the handshake has had its turn. */
const WARM_UP_DELAY_MS = 150;
/** How long requests over HTTP may take to finish. Orchestrators allow 10 s or more before they kill. */
const HTTP_EXIT_TIMEOUT_MS = 9000;

export interface RunningServer {
  handle: MemoryHandle;
  /** Takes no more requests, and resolves once those in flight have their answers. */
  drain(): Promise<void>;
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

  const { handle, drain, exitTimeoutMs } = await start(stop);
  setTimeout(WARM_UP_DELAY_MS)
    .then(handle.warmUp)
    .catch(() => {});
  // For the daily prune, and a model that could not be had at first.
  setInterval(() => handle.warmUp().catch(() => {}), 3_600_000).unref();
  await stopped;

  const shutDown = async (): Promise<void> => {
    const allAnswered = drain();
    await Promise.race([allAnswered, setTimeout(MODEL_GRACE_MS)]);
    handle.stopWaitingForModel();
    await allAnswered;
    await handle.memory.close();
  };
  await Promise.race([shutDown(), setTimeout(exitTimeoutMs)]);
  process.exit(0);
}

export async function startHttpServer(
  options: MemoryOptions,
  host: string,
  port: number,
): Promise<RunningServer & { url: string }> {
  const { serveOverHttp } = await import("../http/server.js");
  const handle = await openLocal(options);
  try {
    return { handle, exitTimeoutMs: HTTP_EXIT_TIMEOUT_MS, ...(await serveOverHttp(handle, host, port)) };
  } catch (error) {
    await handle.memory.close();
    throw error;
  }
}
