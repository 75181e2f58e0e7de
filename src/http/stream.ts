import type { ServerResponse } from "node:http";
import type { Caller } from "./caller.js";

/** Often enough for any proxy's idle time-out, and for a revoked token to lose its streams soon. */
const TICK_MS = 2000;

/** Keeps a stream of server-sent events open for as long as its caller would be let in. */
export function holdOpen(response: ServerResponse, caller: Caller, onClose: () => void): void {
  if (response.destroyed) {
    onClose();
    return;
  }
  const tick = setInterval(async () => {
    if (!(await caller.isStillWelcome())) response.end();
    else if (!response.writableEnded) response.write(":\n\n");
  }, TICK_MS).unref();
  response.on("error", () => {});
  response.on("close", () => {
    clearInterval(tick);
    onClose();
  });
}
