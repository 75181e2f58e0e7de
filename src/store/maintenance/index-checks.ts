import type { Database } from "better-sqlite3";
import { dot, vectorFromBytes } from "../../embedding/vector.js";
import { decodeSketch, encodeSketch, VECTORS_PER_SKETCH } from "../sqlite/vector-sketch.js";
import { selectValue } from "./raw-connection.js";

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

/** Checks the vectors, and that the index holds exactly those. Format 1's index is skipped: an upgrade replaces it. */
export function vectorFaults(database: Database): string[] {
  const lengths = new Set<number>();
  let garbled = 0;
  for (const bytes of database.prepare("select vector from wordings where vector is not null").pluck().iterate()) {
    if (isValidVector(bytes)) lengths.add(bytes.length / Float32Array.BYTES_PER_ELEMENT);
    else garbled++;
  }
  if (lengths.size > 0 && !selectValue(database, "select value from meta where key = 'embedder'"))
    return ["nothing says which model made the vectors"];
  if (lengths.size > 1) return [`the vectors differ in length (${[...lengths].join(", ")})`];
  if (garbled > 0 || !selectValue(database, "select 1 from sqlite_schema where name = 'sketches'"))
    return faultWithCount(garbled, "garbled vectors");
  return sketchFaults(database, [...lengths][0] ?? 0);
}

function sketchFaults(database: Database, length: number): string[] {
  const lookup = "select vector from wordings where (id, tenant, project, type, kind) = (?, ?, ?, ?, ?)";
  const find = database.prepare<unknown[], Buffer | null>(lookup).pluck();
  const all = (query: string): Iterable<unknown[]> => database.prepare<[], unknown[]>(query).raw().iterate();
  const correct = new Set<unknown>();
  let indexed = 0;
  for (const row of all("select id, tenant, project, type, kind from unsketched")) {
    indexed++;
    if (find.get(row)) correct.add(row[0]);
  }
  for (const [bytes, ...partition] of all("select sketch, tenant, project, type, kind from sketches")) {
    indexed += VECTORS_PER_SKETCH;
    const ids = [...((Buffer.isBuffer(bytes) && decodeSketch(bytes, length)?.ids) || [])];
    const rows = ids.flatMap((id) =>
      [find.get(id, ...partition)].flatMap((found) => (found ? { id, vector: vectorFromBytes(found) } : [])),
    );
    if (rows.length === VECTORS_PER_SKETCH && encodeSketch(rows).equals(bytes as Buffer))
      for (const id of ids) correct.add(id);
  }
  const wanted = selectValue<number>(database, "select count(*) from wordings where vector is not null");
  return [
    ...faultWithCount(wanted - correct.size, "vectors that it lacks"),
    ...faultWithCount(indexed - correct.size, "vectors that it should not hold"),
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
