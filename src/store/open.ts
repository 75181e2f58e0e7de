import { isPostgres } from "./postgres/address.js";
import { openSqlite } from "./sqlite/open.js";
import type { Durability, Store } from "./store.js";

/** Opens a SQLite path or a PostgreSQL URL. A call waits up to `lockTimeoutMs` for another process's lock. */
export async function openStore(
  store: string,
  tenant: string,
  lockTimeoutMs?: number,
  durability?: Durability,
): Promise<Store> {
  if (!isPostgres(store)) return openSqlite(store, tenant, lockTimeoutMs, durability);
  // Loaded only here, so that SQLite's users do not wait for the driver.
  return (await import("./postgres/open.js")).openPostgres(store, tenant, lockTimeoutMs, durability);
}
