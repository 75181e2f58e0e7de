import { sql } from "kysely";
import type { ProjectFilter, Tx } from "../store.js";
import { deleteScoped, inScope, selectScoped } from "./scope.js";

const DERIVED_TABLES = ["wordings", "terms", "nodes", "edges", "lessons", "links"] as const;

/** Deletes all that is derived from the events of some projects. The text index must then be rebuilt. */
export async function deleteDerivedRows(tx: Tx, projects: ProjectFilter): Promise<void> {
  const seqs = selectScoped(tx, "events", projects).select("seq");
  await deleteScoped(tx, "entries")
    .$if(projects !== undefined, (query) => query.where("seq", "in", seqs))
    .execute();
  for (const table of DERIVED_TABLES) await deleteScoped(tx, table, projects).execute();
  await deleteScoped(tx, "cues", projects).where("taught_by", "<>", "").execute();
  await deleteScoped(tx, "notes", projects).where("shelf", "in", ["purged", "mute"]).execute();
}

/** Runs work that rebuilds the wordings of some projects, and then gives each the vector that its text had before. */
export async function withVectorsPreserved(tx: Tx, projects: ProjectFilter, work: () => Promise<void>): Promise<void> {
  // In a table, since the vectors of a large store are hundreds of megabytes.
  await sql`create temporary table kept_vectors as
    select fingerprint, text, vector from wordings where 1 = 0`.execute(tx.db);
  await sql`insert into kept_vectors select fingerprint, text, vector from wordings
    where ${inScope(tx, "wordings", projects)} and vector is not null`.execute(tx.db);
  await sql`create index kept_vectors_fingerprint on kept_vectors (fingerprint)`.execute(tx.db);
  await work();
  await sql`update wordings set vector = (
      select kept.vector from kept_vectors as kept
      where kept.fingerprint = wordings.fingerprint and kept.text = wordings.text limit 1)
    where ${inScope(tx, "wordings", projects)}`.execute(tx.db);
  await sql`drop table kept_vectors`.execute(tx.db);
  await tx.backend.reindexVectors(tx);
}
