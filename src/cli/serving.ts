import { setTimeout } from "node:timers/promises";
import type { Opened } from "../memory/handle.js";
import type { MemoryOptions } from "../memory/memory.js";
import { openLocal } from "../memory/open.js";

/** When told to stop: how long calls may still wait for the model. */
const MODEL_GRACE_MS = 500;
/** Loading the model blocks the event loop, so it starts after the handshake has had its turn. */
const WARM_UP_DELAY_MS = 150;
/** How long requests over HTTP may take to finish. Orchestrators allow 10 s or more before they kill. */
const DRAIN_MS = 9000;

export interface Serving {
  opened: Opened;
  /** Takes no more requests, and resolves once those under way have their answers. */
  answered(): Promise<void>;
  /** How long after being told to stop the process exits regardless. */
  exitMs: number;
}

/** Runs a server until a signal comes or it calls `stop`, lets it finish what is under way, and exits. */
export async function serveUntilStopped(start: (stop: () => void) => Promise<Serving>): Promise<never> {
  let stop = (): void => {};
  const stopped = new Promise<void>((resolve) => {
    stop = resolve;
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, stop);
  process.stderr.on("error", () => {});

  const { opened, answered, exitMs } = await start(stop);
  setTimeout(WARM_UP_DELAY_MS)
    .then(opened.warmUp)
    .catch(() => {});
  // For the daily prune, and a model that could not be had at first.
  setInterval(() => opened.warmUp().catch(() => {}), 3_600_000).unref();
  await stopped;

  const drain = async (): Promise<void> => {
    const allAnswered = answered();
    await Promise.race([allAnswered, setTimeout(MODEL_GRACE_MS)]);
    opened.hurry();
    await allAnswered;
    await opened.memory.close();
  };
  await Promise.race([drain(), setTimeout(exitMs)]);
  process.exit(0);
}

export async function overHttp(options: MemoryOptions, host: string, port: number): Promise<Serving & { url: string }> {
  const { serveOverHttp } = await import("../http/server.js");
  const opened = await openLocal(options);
  try {
    return { opened, exitMs: DRAIN_MS, ...(await serveOverHttp(opened, host, port)) };
  } catch (error) {
    await opened.memory.close();
    throw error;
  }
}
