import { errorMessage } from "../../runtime/errors.js";
import type { Log } from "../../runtime/log.js";
import { createMutex } from "../../runtime/mutex.js";
import { addUses, type LessonUses, sumUses } from "../../store/queries/uses.js";
import type { Store, Tx } from "../../store/store.js";

/** How long after a recall its uses are written, together with those of the recalls that followed. */
const SAVE_DELAY_MS = 5000;

/** Counts in memory which lessons recall returns, so that a recall need not write. */
export interface UseCounter {
  countRecall(lessonIds: readonly string[], at: number): void;
  /** Reads the store together with the uses that it does not have yet. No use is in both, or in neither. */
  read<Result>(work: (tx: Tx, unsaved: LessonUses[]) => Promise<Result>): Promise<Result>;
  /** Writes what was counted, if the store takes it at once. It never fails, and keeps the counts for the next try. */
  save(): Promise<void>;
}

export function createUseCounter(store: Store, log: Log): UseCounter {
  const unsaved = new Map<string, LessonUses>();
  const exclusively = createMutex();
  let timer: NodeJS.Timeout | undefined;

  const add = (uses: LessonUses): void =>
    void unsaved.set(uses.lesson, { lesson: uses.lesson, ...sumUses(unsaved.get(uses.lesson), uses) });

  const save = (): Promise<void> =>
    exclusively(async () => {
      clearTimeout(timer);
      timer = undefined;
      const batch = [...unsaved.values()];
      if (batch.length === 0) return;
      unsaved.clear();
      try {
        await store.writeIfFree((tx) => addUses(tx, batch));
      } catch (error) {
        batch.forEach(add);
        log("debug", `which lessons were recalled was not noted: ${errorMessage(error)}`);
      }
    });

  return {
    save,
    countRecall(lessonIds, at) {
      for (const lesson of lessonIds) add({ lesson, recalls: 1, warnings: 0, at });
      if (unsaved.size > 0) timer ??= setTimeout(save, SAVE_DELAY_MS).unref();
    },
    read: (work) => exclusively(() => store.read((tx) => work(tx, [...unsaved.values()]))),
  };
}
