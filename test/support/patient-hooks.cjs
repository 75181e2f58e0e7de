// Preloaded into the processes that tests start. A hook gives up on its server after a second, and on everything after
// eight, so on a busy machine it would fall silent in tests of other things. Here its long timers run ten times slower.
const timers = require("node:timers/promises");

const stretched = (ms) => (ms >= 1000 ? ms * 10 : ms);

if (process.argv[2] === "hook") {
  const [callLater, sleep] = [globalThis.setTimeout, timers.setTimeout];
  globalThis.setTimeout = (callback, ms, ...rest) => callLater(callback, stretched(ms), ...rest);
  timers.setTimeout = (ms, ...rest) => sleep(stretched(ms), ...rest);
}
