import type { Database } from "better-sqlite3";
import { dot, vectorFromBytes } from "../../embedding/vector.js";
import { hasSqliteVec } from "../sqlite/sqlite-vec.js";
import { hasTable } from "../sqlite/virtual-tables.js";
import { selectValue } from "./raw-connection.js";

const FIRST_FORMAT_WITH_BITS = 4;

/** A fault with its count, such as "garbled vectors: 3", or none for a count of 0. */
export const faultWithCount = (count: number, fault: string): string[] => (count > 0 ? [`${fault}: ${count}`] : []);

/** Compares the text index with one made afresh. FTS5's own check has to write, and would expect the outcomes in it. */
export function textIndexFaults(database: Database): string[] {
  database.exec(`
    create virtual table temp.fresh_text using fts5(terms, content='', tokenize='ascii');
    insert into fresh_text (rowid, terms) select id, terms from wordings where type <> 'outcome';
    create virtual table temp.fresh_terms using fts5vocab(temp, fresh_text, instance);
    create virtual table temp.stored_terms using fts5vocab(main, wordings_text, instance);`);
  const onlyIn = (table: string, other: string): number => {
    const difference = `select term, doc from ${table} except select term, doc from ${other}`;
    return selectValue(database, `select count(distinct doc) from (${difference})`);
  };
  return [
    ...faultWithCount(onlyIn("fresh_terms", "stored_terms"), "texts that it lacks"),
    ...faultWithCount(onlyIn("stored_terms", "fresh_terms"), "texts that it should not hold"),
  ];
}

/** Checks the vectors, and that the index holds exactly those. An earlier format's index is skipped: an upgrade replaces it. */
export function vectorFaults(database: Database, format: number): string[] {
  const lengths = new Set<number>();
  let garbled = 0;
  for (const bytes of database.prepare("select vector from wordings where vector is not null").pluck().iterate()) {
    if (isValidVector(bytes)) lengths.add(bytes.length / Float32Array.BYTES_PER_ELEMENT);
    else garbled++;
  }
  if (lengths.size > 0 && !selectValue(database, "select value from meta where key = 'embedder'"))
    return ["nothing says which model made the vectors"];
  if (lengths.size > 1) return [`the vectors differ in length (${[...lengths].join(", ")})`];
  if (garbled > 0 || format < FIRST_FORMAT_WITH_BITS) return faultWithCount(garbled, "garbled vectors");
  return vectorIndexFaults(database);
}

function vectorIndexFaults(database: Database): string[] {
  const hasBits = hasTable(database, "wordings_bits");
  // Without sqlite-vec its table cannot be read, and no search uses it.
  if (hasBits && !hasSqliteVec(database)) return [];
  const key = "id, tenant, project, type, kind";
  const queued = `select ${key}, null as bits from vector_queue`;
  const indexed = hasBits
    ? `${queued} union all select rowid, tenant, project, type, kind, bits from wordings_bits`
    : queued;
  const isCorrect = `vector is not null ${hasBits ? "and (bits is null or bits = to_bits(vector))" : ""}`;
  const { held, correct } = database
    .prepare(`with indexed as materialized (${indexed})
      select count(*) as held, count(distinct id) filter (where ${isCorrect}) as correct
      from indexed left join wordings using (${key})`)
    .get() as { held: number; correct: number };
  const wanted = selectValue<number>(database, "select count(*) from wordings where vector is not null");
  return [
    ...faultWithCount(wanted - correct, "vectors that it lacks"),
    ...faultWithCount(held - correct, "vectors that it should not hold"),
  ];
}

/** Every vector was stored with a norm of 1 (or 0), which damaged bytes are unlikely to have. */
export function isValidVector(bytes: unknown): bytes is Buffer {
  if (!Buffer.isBuffer(bytes) || bytes.length === 0 || bytes.length % Float32Array.BYTES_PER_ELEMENT !== 0)
    return false;
  const vector = vectorFromBytes(bytes);
  const square = dot(vector, vector);
  return square === 0 || Math.abs(square - 1) < 1e-4;
}
