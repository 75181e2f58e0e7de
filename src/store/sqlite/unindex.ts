import { sql } from "kysely";
import type { Wording } from "../schema.js";
import type { Tx } from "../store.js";
import { sketchFullBlocks } from "./vector-index.js";
import { VECTORS_PER_SKETCH } from "./vector-sketch.js";

/** Takes a wording out of the text index and the vector index. */
export async function unindexWording({ db, tenant }: Tx, { id, project, type, kind, terms }: Wording): Promise<void> {
  if (type !== "outcome")
    await sql`insert into wordings_text (wordings_text, rowid, terms) values ('delete', ${BigInt(id)}, ${terms})`.execute(
      db,
    );

  const partition = sql`${tenant}, ${project}, ${type}, ${kind}`;
  const inPartition = sql`(tenant, project, type, kind) = (${partition})`;
  const waiting = await sql`delete from unsketched where ${inPartition} and id = ${id} returning id`.execute(db);
  if (waiting.rows.length > 0) return;
  // A sketch never changes, so the one that holds it is deleted, and its other wordings go into a new one.
  const idBytes = sql`substr(sketch, 1, ${sql.lit(VECTORS_PER_SKETCH * Float64Array.BYTES_PER_ELEMENT)})`;
  const { rows } = await sql<{ id: number; ids: Buffer }>`select id, ${idBytes} as ids from sketches
    where ${inPartition} and instr(${idBytes}, ${Buffer.from(Float64Array.of(id).buffer)})`.execute(db);
  for (const sketch of rows) {
    const ids = [...new Float64Array(Uint8Array.from(sketch.ids).buffer)];
    if (!ids.includes(id)) continue;
    await sql`delete from sketches where id = ${sketch.id}`.execute(db);
    const others = JSON.stringify(ids.filter((other) => other !== id && other > 0));
    await sql`insert or ignore into unsketched select ${partition}, value from json_each(${others})`.execute(db);
    await sketchFullBlocks(db, { tenant, project, type, kind });
  }
}
