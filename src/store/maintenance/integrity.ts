import type { Database } from "better-sqlite3";
import { codeOf, messageOf } from "../../runtime/errors.js";
import { countUnembedded } from "../queries/counts.js";
import { getMeta, vectorLength } from "../queries/meta.js";
import { noTemporaryRoom, TEMPORARY, withScratchpad } from "../scratchpad.js";
import { checkFormat } from "../sqlite/format.js";
import { IN_MEMORY } from "../sqlite/open.js";
import type { Tx } from "../store.js";
import { differingRows } from "./compare.js";
import { textIndexFaults, vectorFaults } from "./index-checks.js";
import { type Connection, inBlankStore, inSnapshot } from "./raw-connection.js";
import { isEvent, type Rebuild, rebuildAllTenants, rowWriter } from "./table-rows.js";

export type Part = "events" | "file" | "tables" | "text_index" | "vector_index";

export interface Examination {
  events: number;
  /** What is wrong with each part that was checked. Without sound events, the rest cannot be. */
  faults: Partial<Record<Part, string[]>>;
  /** The model that made the vectors, their length, and how many of the tenant's texts have none. */
  embedder?: string | undefined;
  length?: number | undefined;
  unembedded?: number;
}

/** Checks a store, of all tenants, against what its events give when applied anew. Nothing for an empty file. */
export function examine(path: string, tenant: string, rebuild: Rebuild): Promise<Examination | undefined> {
  return inSnapshot(path, async (store) => {
    const { database } = store;
    const format = checkFormat(database, path);
    if (format === 0) return undefined;
    const schema = await schemaOf(format);
    return inBlankStore(TEMPORARY, async (model) => {
      const log = await replay(store, model, rebuild);
      if (log.faults.length > 0) return { events: log.events, faults: { events: log.faults } };
      // This loads sqlite-vec, without which SQLite cannot check a file of format 1.
      store.as(tenant).backend.describe();
      const faults = {
        events: [],
        tables: attempt(() => schemaFaults(database, schema)),
        text_index: attempt(() => textIndexFaults(database)),
        vector_index: attempt(() => vectorFaults(database)),
        file: tornPages(database),
      };
      if (faults.tables.length === 0)
        faults.tables = await withScratchpad(async (pad) =>
          attempt(() => differingRows(database, model.database, pad)),
        );
      const sound = Object.values(faults).flat().length === 0;
      return { events: log.events, faults, ...(sound && (await backlogOf(store.as(tenant)))) };
    }).catch((error: unknown) => {
      // The store itself is only read.
      throw /^SQLITE_(?:FULL|IOERR_WRITE|CANTOPEN)/.test(codeOf(error)) ? noTemporaryRoom(error) : error;
    });
  });
}

/** What SQLite's own check finds, in the file or in one table with its indexes. */
export function tornPages(database: Database, table?: string): string[] {
  return attempt(() => {
    const check = database.prepare<[], string>(`pragma integrity_check(${table ?? 3})`).pluck();
    const lines = check.all().flatMap((row) => row.split("\n"));
    return lines.filter((line) => line !== "ok" && !line.startsWith("***"));
  });
}

export interface Definition {
  name: string;
  type: string;
  sql: string;
}

/** The tables and indexes that a store of some format has. */
export const schemaOf = (format: number): Promise<Definition[]> =>
  inBlankStore(IN_MEMORY, async ({ database }) => definitions(database), format);

/** The statement that made each table and index, but for those that a virtual table makes for itself. */
function definitions(database: Database): Definition[] {
  return database
    .prepare<[], Definition>(
      `select name, type, sql from sqlite_schema
       where sql is not null and name not glob 'sqlite_*' and name not glob 'wordings_text_*' order by rowid`,
    )
    .all();
}

/** Whether an error comes of what the file holds, and not of a lock, the disk or a bug. */
export function isDamage(error: unknown): boolean {
  return /^SQLITE_(?:CORRUPT|NOTADB|ERROR|TOOBIG|CONSTRAINT|MISMATCH)/.test(codeOf(error));
}

async function replay(
  store: Connection,
  model: Connection,
  rebuild: Rebuild,
): Promise<{ events: number; faults: string[] }> {
  const write = rowWriter(model.database, "events");
  let [events, garbled, last] = [0, 0, 0];
  const faults = attempt(() => {
    const rows = store.database.prepare<[], Record<string, unknown>>("select * from events not indexed");
    for (const row of rows.iterate()) {
      if (isEvent(row) && row.seq > last && write(row)) [events, last] = [events + 1, row.seq];
      else garbled++;
    }
    return garbled > 0 ? [`${garbled} of ${events + garbled} events are garbled`] : [];
  });
  if (faults.length === 0) await rebuildAllTenants(model, rebuild);
  return { events, faults };
}

function schemaFaults(database: Database, schema: Definition[]): string[] {
  const found = new Map(definitions(database).map(({ name, sql }) => [name, sql]));
  return schema
    .filter(({ name, sql }) => found.get(name) !== sql)
    .map(({ name, type }) => `the ${type} ${name} ${found.has(name) ? "has been altered" : "is missing"}`);
}

export async function backlogOf(tx: Tx): Promise<Pick<Examination, "embedder" | "length" | "unembedded">> {
  return {
    embedder: await getMeta(tx, "embedder"),
    length: await vectorLength(tx),
    unembedded: await countUnembedded(tx),
  };
}

function attempt(check: () => string[]): string[] {
  try {
    return check();
  } catch (error) {
    if (!isDamage(error)) throw error;
    return [`reading it failed: ${messageOf(error)}`];
  }
}
