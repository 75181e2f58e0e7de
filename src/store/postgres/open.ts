import { trackInFlight } from "../../runtime/in-flight.js";
import { createMutex, type Mutex } from "../../runtime/mutex.js";
import type { Durability, Store } from "../store.js";
import { parsePostgresUrl } from "./address.js";
import { postgresBackend } from "./backend.js";
import { writeQueueTimeoutError } from "./failures.js";
import { findSchemas } from "./find-schemas.js";
import { checkFormat, FORMAT, migrate } from "./migrations.js";
import { createPool } from "./pool.js";
import { type Database, transact } from "./transaction.js";
import { wipe } from "./wipe.js";

/** Opens the store in the first schema of the search path, making its tables if need be. */
export async function openPostgres(
  url: string,
  tenant: string,
  lockTimeoutMs = 60_000,
  durability: Durability = "full",
): Promise<Store> {
  const pool = createPool(parsePostgresUrl(url), lockTimeoutMs);
  try {
    const schemas = await findSchemas(pool, lockTimeoutMs, true);
    const store = createStore({ pool, schemas, backend: postgresBackend(schemas), lockTimeoutMs, durability }, tenant);
    const { name } = pool.address;
    if ((await store.read((tx) => checkFormat(tx, name))) < FORMAT)
      await store.write((tx) => migrate(tx, schemas, name));
    return store;
  } catch (error) {
    await pool.end();
    throw error;
  }
}

function createStore(database: Database, tenant: string): Store {
  const calls = trackInFlight();
  let closing: Promise<void> | undefined;
  // A tenant's writers queue here, so that they do not hold connections that other tenants need while they wait.
  const writeQueues = new Map<string, Mutex>();
  const timeout = { ms: database.lockTimeoutMs, error: () => writeQueueTimeoutError(database.pool.address) };
  const impatient: Database = { ...database, lockTimeoutMs: 1, durability: "relaxed" };

  const forTenant = (tenant: string): Store => {
    const exclusively = writeQueues.get(tenant) ?? createMutex(timeout);
    writeQueues.set(tenant, exclusively);
    return {
      forTenant,
      read: (work) => calls.run(() => transact(database, "read", tenant, work)),
      snapshot: (work) => calls.run(() => transact(database, "read", tenant, work)),
      write: (work) => calls.run(() => exclusively(() => transact(database, "write", tenant, work))),
      writeIfFree: (work) => calls.run(() => transact(impatient, "write", tenant, work)),
      wipe: () => calls.run(() => wipe(database)),
      close: () => (closing ??= calls.drain().then(database.pool.end)),
    };
  };
  return forTenant(tenant);
}
