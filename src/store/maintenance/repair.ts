import type { Database } from "better-sqlite3";
import { errorMessage, MemoryError } from "../../runtime/errors.js";
import { type Scratchpad, withScratchpad } from "../scratchpad.js";
import { explainFailure } from "../sqlite/failures.js";
import { checkFormat, migrate } from "../sqlite/migrations.js";
import { recountTallies } from "../sqlite/tallies.js";
import { removeFromSchema } from "../sqlite/virtual-tables.js";
import { isValidVector } from "./index-checks.js";
import { expectedSchema, integrityErrors, isDamageError, type SchemaObject } from "./integrity.js";
import { type RawConnection, withRawConnection } from "./raw-connection.js";
import { GUARD_JSON_COLUMNS } from "./table-checks.js";
import {
  addPlaceholdersForLostTokens,
  isValidTokenRow,
  type Rebuild,
  type Row,
  rebuildAllTenants,
  rowInserter,
} from "./table-rows.js";

/** The rows of a table up to its first damage. `isComplete` if there was none. */
interface ReadableRows {
  rows: Row[];
  isComplete: boolean;
}

/** What cannot be rebuilt from the events, as far as it can be read. */
interface Preserved {
  rows: Record<string, Row[]>;
  tokens: ReadableRows;
  vectorOf(text: unknown): Buffer | undefined;
}

/**
 * Rebuilds every table and index except the events, whatever state they are in. It works in place, under the write
 * lock, so that a server that has the store open keeps working and loses nothing. An older format is upgraded.
 */
export async function repair(path: string, rebuild: Rebuild): Promise<void> {
  try {
    await withScratchpad((pad) => withRawConnection(path, {}, (store) => rebuildInPlace(store, path, rebuild, pad)));
  } catch (error) {
    if (!isDamageError(error)) throw explainFailure(error, path);
    const message = `${path} cannot be repaired in place (${errorMessage(error)}). Run \`mistake-memory doctor --salvage\`.`;
    throw new MemoryError("store_damaged", message, { cause: error });
  }
}

async function rebuildInPlace(store: RawConnection, path: string, rebuild: Rebuild, pad: Scratchpad): Promise<void> {
  const { database } = store;
  const tx = store.txFor("");
  database.pragma("synchronous = full");
  const rescued = integrityErrors(database).length > 0 ? dropCorruptPages(database, pad) : undefined;

  database.exec("begin immediate");
  const schema = await expectedSchema(checkFormat(database, path));
  const preserved = rescued ?? readPreserved(database, pad);
  const hasTokens = schema.some(({ name }) => name === "tokens");
  // A server may have added or revoked a token since `rescued` was read.
  const tokens = hasTokens ? [readTokens(database), preserved.tokens] : [];
  // A plain drop of a virtual table would need its module, and all of its shadow tables.
  removeFromSchema(database, "sql like 'create virtual table%'");
  for (const { type, name } of droppableObjects(database, schema)) database.exec(`drop ${type} if exists "${name}"`);
  for (const { name, sql } of schema) if (name !== "events") database.exec(sql);
  const restored = { ...preserved.rows, ...(hasTokens && { tokens: tokens.flatMap(({ rows }) => rows) }) };
  for (const [table, rows] of Object.entries(restored)) rows.forEach(rowInserter(database, table));
  await migrate(database, tx.db, path);
  if (hasTokens && !tokens.some(({ isComplete }) => isComplete)) addPlaceholdersForLostTokens(database, true);
  await recountTallies(tx.db);
  await rebuildAllTenants(store, rebuild);
  database.function("kept_vector", (text) => preserved.vectorOf(text) ?? null);
  database.exec("update wordings set vector = kept_vector(text)");
  await tx.backend.reindexVectors(tx);
  database.exec("commit");
}

/**
 * Gets rid of corrupt pages. SQLite cannot drop a corrupt table, but the table can be removed from the schema, and a
 * vacuum copies only what the schema lists.
 */
function dropCorruptPages(database: Database, pad: Scratchpad): Preserved {
  const preserved = readPreserved(database, pad);
  try {
    // If only the free list is corrupt this is enough, and editing the schema would need that list.
    database.exec("vacuum");
    if (integrityErrors(database).length === 0) return preserved;
  } catch (error) {
    if (!isDamageError(error)) throw error;
  }
  // An intact table of tokens stays, so that the store is never without them, for a running server or after a kill.
  const spared = integrityErrors(database, "tokens").length === 0 ? " and tbl_name <> 'tokens'" : "";
  database.exec("begin immediate");
  removeFromSchema(database, `name <> 'events'${spared}`);
  database.exec("commit; vacuum");
  return preserved;
}

/** Those of our tables and indexes that exist, with the shadow tables of the virtual ones, except the events. */
function droppableObjects(database: Database, schema: SchemaObject[]): { type: string; name: string }[] {
  const names = new Set(schema.map(({ name }) => name));
  return database
    .prepare<[], { type: string; name: string }>("select type, name from sqlite_schema where name <> 'events'")
    .all()
    .filter(({ name }) => names.has(name) || /^wordings_(?:text|vector|bits)_\w+$/.test(name));
}

function readPreserved(database: Database, pad: Scratchpad): Preserved {
  const isKept = "key in ('embedder', 'last_seq_of_format_2') or key like 'rebuild %' or key like 'unwiped %'";
  const meta = readRows(database, `select * from meta not indexed where ${isKept}`).rows;
  const rows: Preserved["rows"] = { meta };
  for (const [table, json] of Object.entries(GUARD_JSON_COLUMNS))
    rows[table] = readRows(database, `select * from ${table} not indexed where json_valid(${json})`).rows;

  const [vectors, lengths] = [pad.map<Buffer>(), new Set<number>()];
  if (meta.some(({ key }) => key === "embedder"))
    readUpToDamage(database, "select text, vector from wordings not indexed", ({ text, vector }) => {
      if (!isValidVector(vector)) return;
      vectors.set(String(text), vector);
      lengths.add(vector.length);
    });
  // Of several lengths, nothing tells which is the model's.
  const vectorOf: Preserved["vectorOf"] = (text) => (lengths.size === 1 ? vectors.get(String(text)) : undefined);
  return { rows, tokens: readTokens(database), vectorOf };
}

function readTokens(database: Database): ReadableRows {
  const { rows, isComplete } = readRows(database, "select * from tokens not indexed");
  return { rows: rows.filter(isValidTokenRow), isComplete: isComplete && rows.every(isValidTokenRow) };
}

function readRows(database: Database, query: string): ReadableRows {
  const rows: Row[] = [];
  return { rows, isComplete: readUpToDamage(database, query, (row) => rows.push(row)) };
}

/** Passes each row to `take` until damage stops it. True if it read them all. */
function readUpToDamage(database: Database, query: string, take: (row: Row) => void): boolean {
  try {
    for (const row of database.prepare<[], Row>(query).iterate()) take(row);
    return true;
  } catch (error) {
    if (!isDamageError(error)) throw error;
    return false;
  }
}
