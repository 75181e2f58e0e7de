import type { Database } from "better-sqlite3";
import { MemoryError, messageOf } from "../../runtime/errors.js";
import { type Scratchpad, withScratchpad } from "../scratchpad.js";
import { explainFailure } from "../sqlite/failures.js";
import { checkFormat, migrate } from "../sqlite/format.js";
import { recount } from "../sqlite/tallies.js";
import { WORKING_STATE } from "./compare.js";
import { isVector } from "./index-checks.js";
import { type Definition, isDamage, schemaOf, tornPages } from "./integrity.js";
import { type Connection, connected } from "./raw-connection.js";
import { isToken, type Rebuild, rebuildAllTenants, rowWriter, standInForLostTokens } from "./table-rows.js";

type Row = Record<string, unknown>;

/** The rows that come before any damage. */
interface Readable {
  rows: Row[];
  whole: boolean;
}

/** What no event gives back, as far as it can be read. */
interface Kept {
  rows: Record<string, Row[]>;
  tokens: Readable;
  vectorOf(text: unknown): Buffer | undefined;
}

/**
 * Makes every table and index but the events anew, whatever state they are in. It works in place, under the write
 * lock, so that a server that has the store open goes on with it and loses nothing. An older format is upgraded.
 */
export async function repair(path: string, rebuild: Rebuild): Promise<void> {
  try {
    await withScratchpad((pad) => connected(path, {}, (store) => remake(store, path, rebuild, pad)));
  } catch (error) {
    if (!isDamage(error)) throw explainFailure(error, path);
    const message = `${path} cannot be repaired in place (${messageOf(error)}). Run \`mistake-memory doctor --salvage\`.`;
    throw new MemoryError("store_damaged", message, { cause: error });
  }
}

async function remake(store: Connection, path: string, rebuild: Rebuild, pad: Scratchpad): Promise<void> {
  const { database } = store;
  const tx = store.as("");
  database.unsafeMode(true);
  database.pragma("synchronous = full");
  const rescued = tornPages(database).length > 0 ? shedTornPages(database, pad) : undefined;

  database.exec("begin immediate");
  const schema = await schemaOf(checkFormat(database, path));
  const kept = rescued ?? keep(database, pad);
  const hasTokens = schema.some(({ name }) => name === "tokens");
  // A server may have made or revoked one since the rescue.
  const tokens = hasTokens ? [readTokens(database), kept.tokens] : [];
  // Dropping a virtual table needs its module, and all of its parts.
  forget(database, "sql like 'create virtual table%'");
  for (const { type, name } of droppable(database, schema)) database.exec(`drop ${type} if exists "${name}"`);
  for (const { name, sql } of schema) if (name !== "events") database.exec(sql);
  const restored = { ...kept.rows, ...(hasTokens && { tokens: tokens.flatMap(({ rows }) => rows) }) };
  for (const [table, rows] of Object.entries(restored)) rows.forEach(rowWriter(database, table));
  await migrate(database, tx.db, path);
  if (hasTokens && !tokens.some(({ whole }) => whole)) standInForLostTokens(database, true);
  await recount(tx.db);
  await rebuildAllTenants(store, rebuild);
  database.function("kept_vector", (text) => kept.vectorOf(text) ?? null);
  database.exec("update wordings set vector = kept_vector(text)");
  await tx.backend.reindexVectors(tx);
  database.exec("commit");
}

/** SQLite cannot drop a table whose pages are torn, but it can forget it, and a vacuum copies only what it knows. */
function shedTornPages(database: Database, pad: Scratchpad): Kept {
  const kept = keep(database, pad);
  try {
    // Where only the list of free pages is torn this is enough, and forgetting would need that list.
    database.exec("vacuum");
    if (tornPages(database).length === 0) return kept;
  } catch (error) {
    if (!isDamage(error)) throw error;
  }
  // Sound tokens stay, so that neither a running server nor a kill finds the store without them.
  const spared = tornPages(database, "tokens").length === 0 ? " and tbl_name <> 'tokens'" : "";
  database.exec("begin immediate");
  forget(database, `name <> 'events'${spared}`);
  database.exec("commit; vacuum");
  return kept;
}

/** Our tables and indexes that are there, with the parts of the virtual ones, but not the events. */
function droppable(database: Database, schema: Definition[]): { type: string; name: string }[] {
  const names = new Set(schema.map(({ name }) => name));
  return database
    .prepare<[], { type: string; name: string }>("select type, name from sqlite_schema where name <> 'events'")
    .all()
    .filter(({ name }) => names.has(name) || /^wordings_(?:text|vector)_\w+$/.test(name));
}

function forget(database: Database, condition: string): void {
  const version = database.pragma("schema_version", { simple: true }) as number;
  database.exec(`pragma writable_schema = on; delete from sqlite_schema where ${condition};
    pragma schema_version = ${version + 1}; pragma writable_schema = reset`);
}

function keep(database: Database, pad: Scratchpad): Kept {
  const meta = readable(database, "select * from meta not indexed where key = 'embedder'").rows;
  const rows: Kept["rows"] = { meta };
  for (const [table, json] of Object.entries(WORKING_STATE))
    rows[table] = readable(database, `select * from ${table} not indexed where json_valid(${json})`).rows;

  const [vectors, lengths] = [pad.map<Buffer>(), new Set<number>()];
  if (meta.length > 0)
    readUpToDamage(database, "select text, vector from wordings not indexed", ({ text, vector }) => {
      if (!isVector(vector)) return;
      vectors.set(String(text), vector);
      lengths.add(vector.length);
    });
  // Of several lengths, nothing tells which is the model's.
  const vectorOf: Kept["vectorOf"] = (text) => (lengths.size === 1 ? vectors.get(String(text)) : undefined);
  return { rows, tokens: readTokens(database), vectorOf };
}

function readTokens(database: Database): Readable {
  const { rows, whole } = readable(database, "select * from tokens not indexed");
  return { rows: rows.filter(isToken), whole: whole && rows.every(isToken) };
}

function readable(database: Database, query: string): Readable {
  const rows: Row[] = [];
  return { rows, whole: readUpToDamage(database, query, (row) => rows.push(row)) };
}

/** True if it met none. */
function readUpToDamage(database: Database, query: string, take: (row: Row) => void): boolean {
  try {
    for (const row of database.prepare<[], Row>(query).iterate()) take(row);
    return true;
  } catch (error) {
    if (!isDamage(error)) throw error;
    return false;
  }
}
