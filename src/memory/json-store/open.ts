import { errorMessage, MemoryError } from "../../runtime/errors.js";
import type { Persistence } from "../../schemas/persistence.js";
import { lockJsonFile } from "../../store/json-file.js";
import { IN_MEMORY, openSqlite } from "../../store/sqlite/open.js";
import type { Store, Tx } from "../../store/store.js";
import { dumpSection, readDocument, restoreSection, writeDocument } from "./document.js";

/** A store in one JSON file, which stays locked until it is closed. */
export async function openJsonStore(path: string, tenant: string): Promise<Store> {
  const file = await lockJsonFile(path);
  try {
    const store = await openSavingStore(await file.load(), file.save, path, tenant);
    return { ...store, close: () => store.close().finally(file.release) };
  } catch (error) {
    file.release();
    throw error;
  }
}

/** A store that a library user's own `load` and `save` functions keep. */
export async function openWithPersistence(persistence: Persistence | null, tenant: string): Promise<Store> {
  if (typeof persistence?.load !== "function" || typeof persistence.save !== "function")
    throw new MemoryError(
      "invalid_setting",
      'The option "persistence" must be an object with `load()` and `save(json)` functions.',
    );
  const callPersistence = async (what: string, work: () => unknown): Promise<unknown> => {
    try {
      return await work();
    } catch (cause) {
      throw new MemoryError(
        "store_unwritable",
        `persistence.${what} failed (${errorMessage(cause)}). Nothing was stored; try again once it works.`,
        { cause },
      );
    }
  };
  const loaded = await callPersistence("load", () => persistence.load());
  return openSavingStore(
    loaded,
    (json) => callPersistence("save", () => persistence.save(json)),
    "What persistence.load gave",
    tenant,
  );
}

/** Loads a document into an in-memory SQLite store, and saves the whole document again at each write. */
async function openSavingStore(
  loaded: unknown,
  save: (json: string) => Promise<unknown>,
  name: string,
  tenant: string,
): Promise<Store> {
  const tenants = readDocument(loaded, name);
  const store = await openSqlite(IN_MEMORY, tenant);
  const snapshot = async (tx: Tx): Promise<string> =>
    writeDocument(new Map(tenants).set(tenant, await dumpSection(tx)));
  let saved: string;
  try {
    if (tenants.has(tenant)) await store.write((tx) => restoreSection(tx, tenants.get(tenant), name));
    // Frees the loaded section, and keeps the tenant's place in the document's order.
    tenants.set(tenant, undefined);
    saved = await store.read(snapshot);
  } catch (error) {
    await store.close();
    throw error;
  }
  return {
    ...store,
    forTenant() {
      throw new MemoryError(
        "invalid_setting",
        `${name} is open for one tenant. To serve several, use SQLite or PostgreSQL.`,
      );
    },
    write: (work) =>
      store.write(async (tx) => {
        const result = await work(tx);
        const json = await snapshot(tx);
        // Inside the transaction, so that a failure undoes the change and no read sees what is not saved.
        if (json !== saved) await save(json);
        saved = json;
        return result;
      }),
  };
}
