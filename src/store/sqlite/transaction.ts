import { setTimeout } from "node:timers/promises";
import type { Database } from "better-sqlite3";
import { MemoryError } from "../../runtime/errors.js";
import { createMutex, type Mutex } from "../../runtime/mutex.js";
import { refuseNewerFormat } from "../migrations.js";
import type { Store, Tx } from "../store.js";
import { yieldToEventLoop } from "../timing.js";
import { sqliteBackend, wipe } from "./backend.js";
import { queryBuilder } from "./dialect.js";
import { openDatabase } from "./driver.js";
import { explainFailure, retryWhileBusy } from "./failures.js";
import { FORMAT } from "./migrations.js";

const BEGIN_WRITE = "begin immediate";
/** A pause between writes. It is longer than another process sleeps between its tries for the lock; see `retryWhileBusy`. */
const PAUSE_MS = 12;
/** How long the write lock is left free for each millisecond that it was held. */
const PAUSE_RATIO = 0.1;

/** Makes a `Store` of an open database. It has one connection, so its transactions run one at a time. */
export function createStore(database: Database, path: string, lockTimeoutMs: number, tenant: string): Store {
  const [db, backend] = [queryBuilder(database), sqliteBackend(database)];
  const storedFormat = database.prepare<[], number>("pragma user_version").pluck();
  const mutex = createMutex();
  // Yielding after each transaction lets new requests join the queue.
  const exclusively: Mutex = (work) => mutex(work).finally(yieldToEventLoop);
  const throttled: Throttle = database.memory ? (write) => write() : createWriteThrottle();

  const transact = async <Result>(
    begin: string,
    tenant: string,
    work: (tx: Tx) => Promise<Result>,
    timeoutMs = lockTimeoutMs,
  ): Promise<Result> => {
    if (!database.open) throw new MemoryError("closed", "This memory is closed. Open it again with openMemory.");
    const rollBack = (): void => void (database.inTransaction && database.exec("rollback"));
    try {
      await retryWhileBusy(() => {
        rollBack();
        database.exec(begin);
      }, timeoutMs);
      // A newer release may have upgraded the store since it was opened.
      if (begin === BEGIN_WRITE) refuseNewerFormat(path, storedFormat.get() ?? 0, FORMAT);
      const result = await work({ db, backend, tenant });
      database.exec("commit");
      return result;
    } catch (error) {
      rollBack();
      throw explainFailure(error, path);
    }
  };

  const forTenant = (tenant: string): Store => ({
    forTenant,
    // A read takes its snapshot, and meets any lock, only at its first statement. The pragma is that statement.
    read: (work) => exclusively(() => transact("begin; pragma user_version", tenant, work)),
    write: (work) => exclusively(() => throttled(() => transact(BEGIN_WRITE, tenant, work))),
    writeIfFree: (work) => exclusively(() => unsynced(database, () => transact(BEGIN_WRITE, tenant, work, 0))),
    ...(!database.memory && { snapshot: (work) => readOnOwnConnection(path, lockTimeoutMs, tenant, work) }),
    wipe: () => exclusively(() => wipe(database, lockTimeoutMs)),
    close: () => exclusively(async () => void database.close()),
  });
  return forTenant(tenant);
}

/** Runs a write whose commit does not wait for the disk, which would block the event loop. */
async function unsynced<Result>(database: Database, write: () => Promise<Result>): Promise<Result> {
  const before = database.pragma("synchronous", { simple: true });
  database.pragma("synchronous = normal");
  return write().finally(() => database.pragma(`synchronous = ${before}`));
}

async function readOnOwnConnection<Result>(
  path: string,
  lockTimeoutMs: number,
  tenant: string,
  work: (tx: Tx) => Promise<Result>,
): Promise<Result> {
  const store = createStore(openDatabase(path, { readonly: true, timeout: 0 }), path, lockTimeoutMs, tenant);
  return store.read(work).finally(store.close);
}

type Throttle = <Result>(write: () => Promise<Result>) => Promise<Result>;

/** Pauses now and then. SQLite keeps no queue for its write lock, so back-to-back writes would starve other processes. */
function createWriteThrottle(): Throttle {
  let [pauseOwedMs, freedAt] = [0, 0];
  return async (write) => {
    pauseOwedMs = Math.max(0, pauseOwedMs - (performance.now() - freedAt));
    if (pauseOwedMs >= PAUSE_MS) {
      await setTimeout(PAUSE_MS);
      pauseOwedMs = 0;
    }
    const start = performance.now();
    return write().finally(() => {
      freedAt = performance.now();
      pauseOwedMs += (freedAt - start) * PAUSE_RATIO;
    });
  };
}
