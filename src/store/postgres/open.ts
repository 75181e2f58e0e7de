import { underWay } from "../../runtime/in-flight.js";
import { createMutex, type Mutex } from "../../runtime/mutex.js";
import type { Durability, Store } from "../store.js";
import { readAddress } from "./address.js";
import { postgresBackend } from "./backend.js";
import { heldTooLong } from "./failures.js";
import { findPlace } from "./find-schemas.js";
import { checkFormat, FORMAT, migrate } from "./migrations.js";
import { createPool } from "./pool.js";
import { type Database, transact } from "./transaction.js";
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
    const store = createStore({ pool, place, backend: postgresBackend(place), patienceMs, durability }, tenant);
    const { name } = pool.address;
    if ((await store.read((tx) => checkFormat(tx, name))) < FORMAT) await store.write((tx) => migrate(tx, place, name));
    return store;
  } catch (error) {
    await pool.end();
    throw error;
  }
}

function createStore(database: Database, tenant: string): Store {
  const calls = underWay();
  let closing: Promise<void> | undefined;
  // A tenant's writers queue here, so that they do not hold connections that other tenants need while they wait.
  const writeQueues = new Map<string, Mutex>();
  const timeout = { ms: database.patienceMs, error: () => heldTooLong(database.pool.address) };

  const forTenant = (tenant: string): Store => {
    const exclusively = writeQueues.get(tenant) ?? createMutex(timeout);
    writeQueues.set(tenant, exclusively);
    return {
      forTenant,
      read: (work) => calls.run(() => transact(database, "read", tenant, work)),
      write: (work) => calls.run(() => exclusively(() => transact(database, "write", tenant, work))),
      wipe: () => calls.run(() => wipe(database)),
      close: () => (closing ??= calls.finish().then(database.pool.end)),
    };
  };
  return forTenant(tenant);
}
