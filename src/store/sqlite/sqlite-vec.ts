import type { Database } from "better-sqlite3";
import { dot, vectorFromBytes } from "../../embedding/vector.js";
import { withNativeAddon } from "../../runtime/native.js";
import { toBits } from "./vector-bits.js";

const hasLoaded = new WeakMap<Database, boolean>();

/**
 * Whether sqlite-vec is available. It has no build for musl or for Windows on ARM. It is loaded at the first call, so
 * that a hook never waits for it. Either way, the connection has `vec_distance_cosine` afterwards.
 */
export function hasSqliteVec(database: Database): boolean {
  if (!hasLoaded.has(database)) hasLoaded.set(database, load(database));
  return hasLoaded.get(database) === true;
}

function load(database: Database): boolean {
  const toVector = (bytes: unknown) => vectorFromBytes(bytes as Buffer);
  try {
    withNativeAddon("sqlite-vec", (require) => require("sqlite-vec").load(database));
    database.function("to_bits", (vector) => toBits(toVector(vector)));
    return true;
  } catch {
    database.function("vec_distance_cosine", (a, b) => 1 - dot(toVector(a), toVector(b)));
    return false;
  }
}
