import type { Database } from "better-sqlite3";
import { errorCode, errorMessage } from "../../runtime/errors.js";
import { countUnembedded } from "../queries/counts.js";
import { getMeta, vectorLength } from "../queries/meta.js";
import { TEMPORARY_DATABASE, temporaryFolderError, withScratchpad } from "../scratchpad.js";
import { checkFormat } from "../sqlite/migrations.js";
import { IN_MEMORY } from "../sqlite/open.js";
import type { Tx } from "../store.js";
import { textIndexFaults, vectorFaults } from "./index-checks.js";
import { type RawConnection, withBlankStore, withSnapshot } from "./raw-connection.js";
import { tableFaults } from "./table-checks.js";
import { isValidEventRow, type Rebuild, type Row, rebuildAllTenants, rowInserter } from "./table-rows.js";

export type StorePart = "events" | "file" | "tables" | "text_index" | "vector_index";

export interface IntegrityReport {
  events: number;
  /** What is wrong with each part that was checked. If the events are damaged, the other parts cannot be checked. */
  faults: Partial<Record<StorePart, string[]>>;
  /** The model that made the vectors, their length, and how many of the tenant's texts have none. */
  embedder?: string | undefined;
  length?: number | undefined;
  unembedded?: number;
}

/** The first stores of format 3 lack these, and are sound: only their briefing is slower. */
const OPTIONAL_INDEX = /^lessons_(?:reported|\w+_anywhere)$/;

/** Checks a store, for all tenants, against one rebuilt from its events. Gives `undefined` for an empty file. */
export function checkIntegrity(path: string, tenant: string, rebuild: Rebuild): Promise<IntegrityReport | undefined> {
  return withSnapshot(path, async (store) => {
    const { database } = store;
    const format = checkFormat(database, path);
    if (format === 0) return undefined;
    const schema = (await expectedSchema(format)).filter(({ name }) => !OPTIONAL_INDEX.test(name));
    return withBlankStore(TEMPORARY_DATABASE, async (rebuilt) => {
      const log = await replay(store, rebuilt, rebuild);
      if (log.faults.length > 0) return { events: log.events, faults: { events: log.faults } };
      // This loads sqlite-vec, so that SQLite's own check covers its table too.
      store.txFor(tenant).backend.describe();
      const faults = {
        events: [],
        tables: runCheck(() => schemaFaults(database, schema)),
        text_index: runCheck(() => textIndexFaults(database)),
        vector_index: runCheck(() => vectorFaults(database, format)),
        file: integrityErrors(database),
      };
      if (faults.tables.length === 0)
        faults.tables = await withScratchpad(async (pad) =>
          runCheck(() => tableFaults(database, rebuilt.database, pad)),
        );
      const sound = Object.values(faults).flat().length === 0;
      return { events: log.events, faults, ...(sound && (await embeddingStatus(store.txFor(tenant)))) };
    }).catch((error: unknown) => {
      // The store itself is only read, so a failed write was to the temporary database.
      throw /^SQLITE_(?:FULL|IOERR_WRITE|CANTOPEN)/.test(errorCode(error)) ? temporaryFolderError(error) : error;
    });
  });
}

/** The errors that SQLite's own check finds in one table with its indexes, or the first three in the whole file. */
export function integrityErrors(database: Database, table?: string): string[] {
  return runCheck(() => {
    const check = database.prepare<[], string>(`pragma integrity_check(${table ?? 3})`).pluck();
    const lines = check.all().flatMap((row) => row.split("\n"));
    return lines.filter((line) => line !== "ok" && !line.startsWith("***"));
  });
}

export interface SchemaObject {
  name: string;
  type: string;
  sql: string;
}

/** The tables and indexes that a store of some format has. */
export const expectedSchema = (format: number): Promise<SchemaObject[]> =>
  withBlankStore(IN_MEMORY, async ({ database }) => definitions(database), format);

/** The statement that made each table and index, except those that a virtual table makes for itself. */
function definitions(database: Database): SchemaObject[] {
  return database
    .prepare<[], SchemaObject>(
      `select name, type, sql from sqlite_schema
       where sql is not null and name not glob 'sqlite_*' and name not glob 'wordings_text_*' order by rowid`,
    )
    .all();
}

/** Whether an error is caused by the file's contents, and not by a lock, the disk or a bug. */
export function isDamageError(error: unknown): boolean {
  return /^SQLITE_(?:CORRUPT|NOTADB|ERROR|TOOBIG|CONSTRAINT|MISMATCH)/.test(errorCode(error));
}

/** Copies the valid events to the blank store and, if all were valid, derives its tables. */
async function replay(
  store: RawConnection,
  rebuilt: RawConnection,
  rebuild: Rebuild,
): Promise<{ events: number; faults: string[] }> {
  const write = rowInserter(rebuilt.database, "events");
  let [events, garbled, last] = [0, 0, 0];
  const faults = runCheck(() => {
    const rows = store.database.prepare<[], Row>("select * from events not indexed");
    for (const row of rows.iterate()) {
      if (isValidEventRow(row) && row.seq > last && write(row)) [events, last] = [events + 1, row.seq];
      else garbled++;
    }
    return garbled > 0 ? [`${garbled} of ${events + garbled} events are garbled`] : [];
  });
  if (faults.length === 0) await rebuildAllTenants(rebuilt, rebuild);
  return { events, faults };
}

function schemaFaults(database: Database, schema: SchemaObject[]): string[] {
  const found = new Map(definitions(database).map(({ name, sql }) => [name, sql]));
  return schema
    .filter(({ name, sql }) => found.get(name) !== sql)
    .map(({ name, type }) => `the ${type} ${name} ${found.has(name) ? "has been altered" : "is missing"}`);
}

export async function embeddingStatus(tx: Tx): Promise<Pick<IntegrityReport, "embedder" | "length" | "unembedded">> {
  return {
    embedder: await getMeta(tx, "embedder"),
    length: await vectorLength(tx),
    unembedded: await countUnembedded(tx),
  };
}

/** Runs a check, and reports damage that keeps it from finishing as one more fault. */
function runCheck(check: () => string[]): string[] {
  try {
    return check();
  } catch (error) {
    if (!isDamageError(error)) throw error;
    return [`reading it failed: ${errorMessage(error)}`];
  }
}
