import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";
import { writeFileAtomically } from "../runtime/atomic-write.js";
import { ignoringErrors } from "../runtime/ignoring-errors.js";
import { userFolders } from "../settings/machine.js";

/** V8 caches only the functions that have run, so the cache is written again until it has seen several kinds of run. */
const MAX_CACHE_REWRITES = 8;
/** A long-running process writes its cache by then, before V8 drops the code that only its start needed. */
const SAVE_AFTER_MS = 3000;

/**
 * Loads a bundle from V8's code cache. Compiling would take longer than all else that a
 * hook does, and a third of a server's start; Node does this by itself only from version 22.
 */
export function loadCached<Exports>(bundle: string): Exports {
  const file = fileURLToPath(new URL(bundle, import.meta.url));
  const cacheFile = join(userFolders().cache, `${basename(bundle, ".cjs")}-${process.version}-${process.arch}.bin`);
  // V8 itself checks no more of the source than its length.
  const { size, ctimeMs } = statSync(file);
  const stamp = Buffer.from(`${file} ${size} ${ctimeMs}\n`);
  // The file holds the stamp, one byte that counts the runs so far, and V8's data.
  const saved = ignoringErrors(() => readFileSync(cacheFile));
  const cache = saved?.subarray(0, stamp.length).equals(stamp) ? saved.subarray(stamp.length) : undefined;

  const source = `(function (module, require, __filename) {${readFileSync(file, "latin1")}\n})`;
  const script = new Script(source, { filename: file, cachedData: cache?.subarray(1) });
  const runs = script.cachedDataRejected ? 0 : (cache?.[0] ?? 0);
  if (runs < MAX_CACHE_REWRITES) {
    const save = (): void => {
      process.off("exit", save);
      const bytes = Buffer.concat([stamp, Buffer.of(runs + 1), script.createCachedData()]);
      // Without a cache the start is only slower.
      ignoringErrors(() => writeFileAtomically(cacheFile, bytes));
    };
    process.on("exit", save);
    setTimeout(save, SAVE_AFTER_MS).unref();
  }

  const module = { exports: {} as Exports };
  script.runInThisContext()(module, createRequire(file), file);
  return module.exports;
}
