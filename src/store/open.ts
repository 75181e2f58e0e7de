import { isPostgres } from "./postgres/address.js";
import { openSqlite } from "./sqlite/open.js";
import type { Durability, Store } from "./store.js";

/** Opens a SQLite path or a PostgreSQL URL. A call waits `patienceMs` for another process's lock. */
export async function openStore(
  store: string,
  tenant: string,
  patienceMs?: number,
  durability?: Durability,
): Promise<Store> {
  if (!isPostgres(store)) return openSqlite(store, tenant, patienceMs, durability);
  // Loaded only here, so that SQLite's users do not wait for the driver.
  return (await import("./postgres/open.js")).openPostgres(store, tenant, patienceMs, durability);
}
