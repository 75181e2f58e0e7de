import Sqlite from "better-sqlite3";
import { withNativeAddon } from "../../runtime/native.js";

/** Opens a better-sqlite3 connection to a path, or to a database's bytes. */
export function openDatabase(source: string | Buffer, options?: Sqlite.Options): Sqlite.Database {
  return withNativeAddon("better-sqlite3", (load) => {
    // Naming the binary spares a search for it, and lets the hook's bundle hold the rest of the package.
    const nativeBinding = load("better-sqlite3/build/Release/better_sqlite3.node");
    return new Sqlite(source, { ...options, nativeBinding });
  });
}
