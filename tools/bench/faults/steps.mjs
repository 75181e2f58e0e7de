// A purge and a repair are killed and run again, while another process records.
import { setTimeout } from "node:timers/promises";
import { quantile, round } from "../data.mjs";
import { onBothStores, recordRange, withMemory, wordFor } from "./both-stores.mjs";
import { passesDoctor, startCli, waitForExit } from "./stores.mjs";

const LESSONS = 6000;
/** No record may wait for more than this share of the time that the job takes. */
const MAX_WAIT_SHARE = 0.2;
const JOBS = {
  purge: ["purge", "--session", "gone", "--yes"],
  repair: ["doctor", "--repair"],
};

export const steps = ({ home, scale }) =>
  onBothStores(home, async (newStore) => {
    const [store, count] = [await newStore(), 2 * Math.ceil((LESSONS * scale) / 2)];
    return withMemory(store, async (memory) => {
      await recordRange(memory, 0, count, (at) => ({
        action: `build ${wordFor(at)}`,
        feedback: `error ${wordFor(at % 50)}`,
        session: at % 2 ? "gone" : undefined,
      }));
      const rows = [];
      for (const [job, words] of Object.entries(JOBS)) {
        // A purge is killed once lessons have begun to go, and a repair when it has had a moment.
        const began = performance.now();
        const isUnderWay = async () =>
          job === "purge"
            ? (await memory.stats()).lessons < count - 10
            : performance.now() - began > Math.min(1500, rows[0].seconds * 400);
        const start = () => startCli(store, [...words, "--embedder", "none", "--json"]);
        const writer = startWriter(memory, job);
        const first = start();
        const firstExit = waitForExit(first);
        while (first.exitCode === null && !(await isUnderWay())) await setTimeout(20);
        first.kill("SIGKILL");
        const killed = (await firstExit).signal === "SIGKILL";
        const resumedAt = performance.now();
        const { code } = await waitForExit(start());
        const ms = performance.now() - resumedAt;
        const { waits, frequency } = await writer.stop();

        const left = (await memory.stats()).lessons - (rows.length + 1);
        const [longest, sound] = [Math.max(...waits), await passesDoctor(store)];
        rows.push({
          ...{ job, lessons: count, killed, code, sound, seconds: round(ms / 1000), "records meanwhile": waits.length },
          ...{ counted: frequency, "median wait ms": round(quantile(waits, 0.5)), "longest wait ms": round(longest) },
          ok:
            killed &&
            code === 0 &&
            sound &&
            left === count / 2 &&
            frequency === waits.length &&
            longest < MAX_WAIT_SHARE * ms,
        });
      }
      return rows;
    });
  });

/** Repeats one mistake, whose feedback the purged lessons share, and times each call. */
function startWriter(memory, name) {
  const waits = [];
  let stopped = false;
  const done = (async () => {
    for (; ; await setTimeout(50)) {
      const [isLast, began] = [stopped, performance.now()];
      const { frequency } = await memory.recordMistake({ action: `during ${name}`, feedback: `error ${wordFor(1)}` });
      waits.push(performance.now() - began);
      if (isLast) return { waits, frequency };
    }
  })();
  return {
    stop() {
      stopped = true;
      return done;
    },
  };
}
