/**
 * Lets work with the same key run one at a time, in order. Work that has waited `patienceMs` fails with `late()`.
 * A tenant's writers wait here and not on connections, which other tenants need.
 */
export function turns(patienceMs: number, late: () => Error) {
  const last = new Map<string, Promise<unknown>>();
  return <Result>(key: string, work: () => Promise<Result>): Promise<Result> =>
    new Promise((resolve, reject) => {
      let gaveUp = false;
      const timer = setTimeout(() => {
        gaveUp = true;
        reject(late());
      }, patienceMs);
      const turn: Promise<unknown> = (last.get(key) ?? Promise.resolve()).then(async () => {
        clearTimeout(timer);
        if (!gaveUp) await work().then(resolve, reject);
        if (last.get(key) === turn) last.delete(key);
      });
      last.set(key, turn);
    });
}
