import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type Sqlite from "better-sqlite3";
import { withNativeAddon } from "../../runtime/native.js";
import { admitWriter } from "./format-fence.js";

/** One version of better-sqlite3 with its binary. Both versions have the same API, and read the same files. */
interface Driver {
  name: string;
  Database: typeof Sqlite;
  nativeBinding: string;
}

/** Node has Node-API 10 from 22.14. An older one does not refuse a binary that needs it, but crashes. */
const CAN_LOAD_PREBUILT = Number(process.versions.napi) >= 10;

let driver: Driver | undefined;

/** Opens a better-sqlite3 connection to a path, or to a database's bytes. */
export function openDatabase(source: string | Buffer, options?: Sqlite.Options): Sqlite.Database {
  const { Database, nativeBinding } = loadDriver();
  return admitWriter(new Database(source, { ...options, nativeBinding }));
}

/** Why SQLite cannot be used in this process, if it cannot. */
export function sqliteLoadError(): unknown {
  try {
    loadDriver();
    return undefined;
  } catch (error) {
    return error;
  }
}

/** Which better-sqlite3 this process uses, for `doctor`. */
export const driverName = (): string => loadDriver().name;

/**
 * Chooses at run time, since the Node that runs this need not be the one that installed it. Both loaders use the plain
 * `require`, which the build can bundle and which runs only when it is reached.
 */
function loadDriver(): Driver {
  driver ??= (CAN_LOAD_PREBUILT && loadPrebuilt()) || loadInstalled();
  return driver;
}

/** Version 13, whose binaries the build copies into prebuilds/. One serves every Node that has Node-API 10. */
function loadPrebuilt(): Driver | undefined {
  // This code runs from dist/, in tests from src/, and in benchmarks from a bundle in node_modules/.cache/.
  const root = import.meta.url.replace(/^(.*\/)(?:dist|src|node_modules)\/.*$/, "$1");
  const binary = fileURLToPath(new URL(`prebuilds/${platformName()}-${process.arch}.node`, root));
  try {
    const nativeBinding = withNativeAddon("better-sqlite3", (load) => load(binary));
    return { name: "version 13, prebuilt", Database: require("better-sqlite3-13"), nativeBinding };
  } catch {
    // There is none for this processor, or the system's C library is too old for it.
    return undefined;
  }
}

/** Version 12, whose install script fetches or compiles a binary for one major version of Node. */
function loadInstalled(): Driver {
  return withNativeAddon(
    "better-sqlite3",
    (load) => ({
      name: "version 12, built at install",
      // Naming the binary spares a search for it, and lets the hook's bundle hold the rest of the package.
      nativeBinding: load("better-sqlite3/build/Release/better_sqlite3.node"),
      Database: require("better-sqlite3"),
    }),
    CAN_LOAD_PREBUILT ? undefined : "use Node 22.14 or later",
  );
}

function platformName(): string {
  if (process.platform !== "linux") return process.platform;
  try {
    return readFileSync("/proc/self/maps", "latin1").includes("/ld-musl-") ? "linuxmusl" : "linux";
  } catch {
    return "linux";
  }
}
