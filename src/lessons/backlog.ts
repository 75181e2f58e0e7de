import { setTimeout } from "node:timers/promises";
import { errorMessage } from "../runtime/errors.js";
import { getMeta } from "../store/queries/meta.js";
import { unembeddedWordings } from "../store/queries/wordings.js";
import type { Tx } from "../store/store.js";
import { hasBacklog, modelWorks, vectorsMatchModel, switchStoreToModel, workThroughBacklog } from "./catch-up.js";
import type { Context } from "./context.js";

/** With more texts than this still to embed, a call does not wait for a catch-up that another has started. */
const MAX_TEXTS_TO_WAIT_FOR = 256;

const isLongBacklog = async (tx: Tx): Promise<boolean> =>
  (await unembeddedWordings(tx, 1 + MAX_TEXTS_TO_WAIT_FOR)).length > MAX_TEXTS_TO_WAIT_FOR;

export interface Backlog {
  catchUp(): Promise<boolean>;
  stop(): Promise<void>;
}

/** Runs one catch-up at a time. A call waits up to `timeoutMs` for it; after that it goes on in the background. */
export function trackBacklog(context: Context, timeoutMs = 10_000): Backlog {
  let stopped = false;
  /** Whether this process has seen the store marked with its model's name, and with its vector length too. */
  const seen = { name: false, length: false };
  let running: { work: Promise<boolean>; wait: Promise<boolean> } | undefined;

  const work = async (): Promise<boolean> => {
    // A process takes a store over once. Two with different embedders would otherwise undo each other for ever.
    const hasOurName = (await context.store.read((tx) => getMeta(tx, "embedder"))) === context.model.id;
    if (!(hasOurName ? seen.length : seen.name)) await switchStoreToModel(context);
    Object.assign(seen, { name: true, length: true });
    return workThroughBacklog(context, () => stopped);
  };

  const start = (): NonNullable<typeof running> => {
    const started = work()
      .catch((error: unknown) => {
        context.log("warn", `pending records were not merged: ${errorMessage(error)}`);
        return false;
      })
      .finally(() => {
        running = undefined;
      });
    return { work: started, wait: Promise.race([started, setTimeout(timeoutMs, false, { ref: false })]) };
  };

  return {
    async catchUp() {
      const behind = await context.store.read(async (tx) => {
        const knowsLength = context.model.dimensions !== undefined;
        if (!seen.length && (await vectorsMatchModel(tx, context))) Object.assign(seen, { name: true, length: knowsLength });
        return hasBacklog(tx, context);
      });
      if (!behind) return true;
      if (stopped || !(await modelWorks(context))) return false;
      if (running && (await context.store.read(isLongBacklog))) return false;
      running ??= start();
      return running.wait;
    },
    async stop() {
      stopped = true;
      await running?.work;
    },
  };
}
