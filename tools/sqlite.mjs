// better-sqlite3 for the tests and the benchmarks: the version that the product chooses on this Node, with the same
// binary. Two copies of SQLite in one process would release each other's file locks.
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

const require = createRequire(import.meta.url);

/** A connection needs this function to write to a store; see src/store/sqlite/format-fence.ts. */
const FENCE_FUNCTION =
  "a newer mistake-memory has upgraded this store; upgrade and restart this one, as it can no longer write";

export default new Proxy(prebuilt() ?? require("better-sqlite3"), {
  construct: (Sqlite, words) => new Sqlite(...words).function(FENCE_FUNCTION, () => null),
});

function prebuilt() {
  if (Number(process.versions.napi) < 10) return undefined;
  const platform = existsSync("/etc/alpine-release") ? "linuxmusl" : process.platform;
  try {
    const nativeBinding = require(
      fileURLToPath(new URL(`../prebuilds/${platform}-${process.arch}.node`, import.meta.url)),
    );
    return new Proxy(require("better-sqlite3-13"), {
      construct: (Sqlite, [source, options]) => new Sqlite(source, { ...options, nativeBinding }),
    });
  } catch {
    return undefined;
  }
}
