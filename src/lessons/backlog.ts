import { setTimeout } from "node:timers/promises";
import { messageOf } from "../runtime/errors.js";
import { getMeta } from "../store/queries/meta.js";
import { unembeddedWordings } from "../store/queries/wordings.js";
import { adoptStore, isBehind, modelWorks, ownsVectors, workThroughBacklog } from "./catch-up.js";
import type { Context } from "./context.js";

/** With more texts than this still to embed, a call does not wait for a catch-up that another has started. */
const WORTH_WAITING = 256;

export interface Backlog {
  catchUp(): Promise<boolean>;
  stop(): Promise<void>;
}

/** Runs at most one catch-up at a time for a memory, and lets calls wait `patienceMs` for it. A longer one goes on behind them. */
export function trackBacklog(context: Context, patienceMs = 10_000): Backlog {
  let stopped = false;
  /** Whether the store has been seen under this model's name, and with the length of its vectors too. */
  const had = { name: false, length: false };
  let running: { work: Promise<boolean>; wait: Promise<boolean> } | undefined;

  const work = async (): Promise<boolean> => {
    // A process takes a store over once. Two with different embedders would otherwise undo each other for ever.
    const named = (await context.store.read((tx) => getMeta(tx, "embedder"))) === context.model.id;
    if (!(named ? had.length : had.name)) await adoptStore(context);
    Object.assign(had, { name: true, length: true });
    return workThroughBacklog(context, () => stopped);
  };

  const start = (): NonNullable<typeof running> => {
    const started = work()
      .catch((error: unknown) => {
        context.log("warn", `pending records were not merged: ${messageOf(error)}`);
        return false;
      })
      .finally(() => {
        running = undefined;
      });
    return { work: started, wait: Promise.race([started, setTimeout(patienceMs, false, { ref: false })]) };
  };

  return {
    async catchUp() {
      const behind = await context.store.read(async (tx) => {
        const measured = context.model.length !== undefined;
        if (!had.length && (await ownsVectors(tx, context))) Object.assign(had, { name: true, length: measured });
        return isBehind(tx, context);
      });
      if (!behind) return true;
      if (stopped || !(await modelWorks(context))) return false;
      const waiting = running ? await context.store.read((tx) => unembeddedWordings(tx, 1 + WORTH_WAITING)) : [];
      if (waiting.length > WORTH_WAITING) return false;
      running ??= start();
      return running.wait;
    },
    async stop() {
      stopped = true;
      await running?.work;
    },
  };
}
