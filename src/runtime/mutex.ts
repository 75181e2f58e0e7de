/** Runs one piece of work at a time, in the order of the calls. A piece that fails does not stop the next. */
export type Mutex = <Result>(work: () => Promise<Result>) => Promise<Result>;

/** With a `timeout`, work that has waited that long for its turn is not run, and fails with the given error. */
export function createMutex(timeout?: { ms: number; error: () => Error }): Mutex {
  let last: Promise<unknown> = Promise.resolve();
  return (work) =>
    new Promise((resolve, reject) => {
      let hasTimedOut = false;
      const giveUp = (): void => {
        hasTimedOut = true;
        reject(timeout?.error());
      };
      const timer = timeout && setTimeout(giveUp, timeout.ms);
      last = last
        .then(() => {
          clearTimeout(timer);
          return hasTimedOut ? undefined : work().then(resolve);
        })
        .catch(reject);
    });
}
