import { errorMessage, MemoryError } from "../../runtime/errors.js";
import { withNativeAddon } from "../../runtime/native.js";
import type { Settings } from "../../settings/schema.js";
import { withRawConnection } from "../../store/maintenance/raw-connection.js";
import { driverName } from "../../store/sqlite/driver.js";
import { IN_MEMORY } from "../../store/sqlite/open.js";
import { advice, type Finding, ok, problem } from "./finding.js";

const REINSTALL = "Install mistake-memory again with this version of Node.";

/** Loads each native module. Only SQLite is one that the store cannot do without. */
export async function checkNative({ embedder }: Settings): Promise<Finding[]> {
  return [...(await checkSqlite()), ...(embedder === "local" ? [checkOnnx()] : [])];
}

async function checkSqlite(): Promise<Finding[]> {
  try {
    const { vector_search } = await withRawConnection(IN_MEMORY, {}, async ({ txFor }) => txFor("").backend.describe());
    const remedy = `There is no build for musl or Windows on ARM. Elsewhere: ${REINSTALL}`;
    return [
      ok("better-sqlite3", `loads (${driverName()})`),
      vector_search === "scan"
        ? advice("sqlite-vec", "does not load, so a slower scan serves", remedy)
        : ok("sqlite-vec", "loads"),
    ];
  } catch (error) {
    return [problem("better-sqlite3", "does not load, so the store cannot be checked", remedyFor(error))];
  }
}

function checkOnnx(): Finding {
  try {
    withNativeAddon("onnxruntime-node", (load) => load("onnxruntime-node"));
    return ok("onnxruntime-node", "loads");
  } catch (error) {
    return advice("onnxruntime-node", "does not load, so recall goes by words alone", remedyFor(error));
  }
}

const remedyFor = (error: unknown): string =>
  error instanceof MemoryError ? error.message : `${REINSTALL} (${errorMessage(error).split("\n")[0]})`;
