import { MemoryError } from "../../runtime/errors.js";
import type { Durability, Store } from "../store.js";
import { readAddress } from "./address.js";
import { postgresBackend } from "./backend.js";
import { heldTooLong } from "./failures.js";
import { checkFormat, FORMAT, migrate } from "./format.js";
import { findPlace } from "./place.js";
import { createPool } from "./pool.js";
import { type Database, transact } from "./transaction.js";
import { turns } from "./turns.js";
import { wipe } from "./wipe.js";

/** Opens the store in the first schema of the search path, making its tables if need be. A call waits `patienceMs` for a lock. */
export async function openPostgres(
  url: string,
  tenant: string,
  patienceMs = 60_000,
  durability: Durability = "full",
): Promise<Store> {
  const pool = createPool(readAddress(url), patienceMs);
  try {
    const place = await findPlace(pool, patienceMs, true);
    const store = stores({ pool, place, backend: postgresBackend(place), patienceMs, durability })(tenant);
    const { name } = pool.address;
    if ((await store.read((tx) => checkFormat(tx, name))) < FORMAT) await store.write((tx) => migrate(tx, place, name));
    return store;
  } catch (error) {
    await pool.end();
    throw error;
  }
}

function stores(database: Database): Store["forTenant"] {
  const inTurn = turns(database.patienceMs, () => heldTooLong(database.pool.address));
  const underWay = new Set<Promise<unknown>>();
  let closing: Promise<void> | undefined;
  const call = async <Result>(work: () => Promise<Result>): Promise<Result> => {
    if (closing) throw new MemoryError("closed", "This memory is closed. Open it again with openMemory.");
    const result = work();
    underWay.add(result);
    return result.finally(() => underWay.delete(result));
  };

  const forTenant = (tenant: string): Store => ({
    forTenant,
    read: (work) => call(() => transact(database, "read", tenant, work)),
    write: (work) => call(() => inTurn(tenant, () => transact(database, "write", tenant, work))),
    wipe: () => call(() => wipe(database)),
    close: () => (closing ??= Promise.allSettled(underWay).then(database.pool.end)),
  });
  return forTenant;
}
