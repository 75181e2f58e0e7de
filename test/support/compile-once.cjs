// Preloaded into the processes that tests start. Compiling the command takes a third of a short run, so the first
// process leaves V8's code for the others. Node 22 has NODE_COMPILE_CACHE for this, but Node 20 has not.
const { existsSync, readFileSync, renameSync, writeFileSync } = require("node:fs");
const { createRequire } = require("node:module");
const { join } = require("node:path");
const { Script } = require("node:vm");

const PROGRAM = join(__dirname, "../../dist/program.cjs");
const cacheFile = process.env.TEST_CODE_CACHE;
const loadAsUsual = require.extensions[".js"];

require.extensions[".js"] = (module, file) => {
  if (file !== PROGRAM || !cacheFile) return loadAsUsual(module, file);
  const cachedData = existsSync(cacheFile) ? readFileSync(cacheFile) : undefined;
  const source = `(function (module, require, __filename) {${readFileSync(file, "latin1")}\n})`;
  const script = new Script(source, { filename: file, cachedData });
  if (!cachedData) process.once("exit", () => save(script.createCachedData()));
  script.runInThisContext()(module, createRequire(file), file);
};

function save(code) {
  try {
    writeFileSync(`${cacheFile}.${process.pid}`, code);
    renameSync(`${cacheFile}.${process.pid}`, cacheFile);
  } catch {
    // Some tests fill the disk. The next process will save it.
  }
}
