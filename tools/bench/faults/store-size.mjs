// Calls whose time must not grow with the store.
import { quantile, round } from "../data.mjs";
import { onBothStores, recordRange, withMemory, wordFor } from "./both-stores.mjs";

const LESSONS = 20_000;
/** The store grows ten times. */
const MAX_GROWTH = 2;
const CALLS = {
  "briefing outside a repository": (memory) => memory.call("briefing", { project: "*" }),
  stats: (memory) => memory.stats({ project: "*" }),
  "stats of a project": (memory) => memory.stats({ project: "p0" }),
};

/** Few are severe, have a fix or were reported by an agent, so that a ranking without an index must read them all. */
const lessonAt = (at) => ({
  action: `build ${wordFor(at)}`,
  feedback: `error ${wordFor(at)}`,
  project: `p${at % 5}`,
  at: new Date(Date.UTC(2025, 0, 1) + at * 60_000).toISOString(),
  ...(at < 60 ? { severity: "high", fix: `mend ${wordFor(at)}` } : { source: "import" }),
});

export const storeSize = ({ home, scale }) =>
  onBothStores(home, async (newStore) => {
    const large = Math.ceil(LESSONS * scale);
    const small = Math.ceil(large / 10);
    const [smallStore, largeStore] = [await newStore(), await newStore()];
    return withMemory(smallStore, (inSmall) =>
      withMemory(largeStore, async (inLarge) => {
        await recordRange(inSmall, 0, small, lessonAt);
        await recordRange(inLarge, 0, large, lessonAt);
        const rows = [];
        for (const [call, make] of Object.entries(CALLS)) {
          // On SQLite, stats counts the texts that wait for a model, and here all do.
          if (call.startsWith("stats") && smallStore.endsWith(".db")) continue;
          // By turns, so that a busy machine slows both alike.
          const times = [[], []];
          for (let turn = 0; turn < 60; turn++) {
            const began = performance.now();
            await make(turn % 2 ? inLarge : inSmall);
            times[turn % 2].push(performance.now() - began);
          }
          const [before, after] = times.map((each) => quantile(each, 0.5));
          const growth = round(after / before);
          rows.push({
            call,
            lessons: `${small}, ${large}`,
            ms: `${round(before)}, ${round(after)}`,
            growth,
            ok: growth <= MAX_GROWTH,
          });
        }
        return rows;
      }),
    );
  });
