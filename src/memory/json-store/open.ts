import { errorMessage, MemoryError } from "../../runtime/errors.js";
import type { Persistence } from "../../schemas/persistence.js";
import { DAY_MS } from "../../schemas/vocabulary.js";
import { lockJsonFile } from "../../store/json-file.js";
import { storedUses } from "../../store/queries/uses.js";
import { IN_MEMORY, openSqlite } from "../../store/sqlite/open.js";
import type { Store, Tx } from "../../store/store.js";
import { dumpSection, readDocument, restoreSection, writeDocument } from "./document.js";

/** A store in one JSON file, which stays locked until it is closed. */
export async function openJsonStore(path: string, tenant: string): Promise<Store> {
  const file = await lockJsonFile(path);
  try {
    const store = await openSavingStore(file, path, tenant);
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
  const load = (): Promise<unknown> => callPersistence("load", () => persistence.load());
  const save = (json: string): Promise<unknown> => callPersistence("save", () => persistence.save(json));
  return openSavingStore({ load, save }, "What persistence.load gave", tenant);
}

interface DocumentHome {
  load(): Promise<unknown>;
  save(json: string): Promise<unknown>;
}

/** The day on which each lesson was last used, which is as much as a prune needs. */
async function daysOfUse(tx: Tx): Promise<string> {
  return (await storedUses(tx, undefined)).map(({ lesson, at }) => `${lesson} ${Math.floor(at / DAY_MS)}`).join();
}

/**
 * Loads a document into an in-memory SQLite store, and saves the whole document again at each write. What `writeIfFree`
 * changes, the uses of lessons, is saved only with the next write or on closing.
 */
async function openSavingStore(home: DocumentHome, name: string, tenant: string): Promise<Store> {
  const tenants = readDocument(await home.load(), name);
  let stored = writeDocument(tenants);
  const store = await openSqlite(IN_MEMORY, tenant);
  const snapshot = async (tx: Tx): Promise<string> =>
    writeDocument(new Map(tenants).set(tenant, await dumpSection(tx)));
  let saved: { json: string; daysOfUse: string };
  try {
    if (tenants.has(tenant)) await store.write((tx) => restoreSection(tx, tenants.get(tenant), name));
    // Frees the loaded section, and keeps the tenant's place in the document's order.
    tenants.set(tenant, undefined);
    saved = await store.read(async (tx) => ({ json: await snapshot(tx), daysOfUse: await daysOfUse(tx) }));
  } catch (error) {
    await store.close();
    throw error;
  }

  const saveIfChanged = async (tx: Tx): Promise<void> => {
    const json = await snapshot(tx);
    if (json === saved.json) return;
    await home.save(json);
    stored = json;
    saved = { json, daysOfUse: await daysOfUse(tx) };
  };
  const saveUses = async (tx: Tx): Promise<void> => {
    if ((await daysOfUse(tx)) === saved.daysOfUse) return;
    // A program that has only recalled must not overwrite what another has saved meanwhile.
    if (writeDocument(readDocument(await home.load(), name)) === stored) await saveIfChanged(tx);
  };
  return {
    ...store,
    async close() {
      // Uses may be lost, so a failure to save them is no error.
      await store.read(saveUses).catch(() => {});
      await store.close();
    },
    forTenant() {
      throw new MemoryError(
        "invalid_setting",
        `${name} is open for one tenant. To serve several, use SQLite or PostgreSQL.`,
      );
    },
    write: (work) =>
      store.write(async (tx) => {
        const result = await work(tx);
        // Inside the transaction, so that a failure undoes the change and no read sees what is not saved.
        await saveIfChanged(tx);
        return result;
      }),
  };
}
