import { sql } from "kysely";
import type { Backend } from "../store.js";
import type { Schemas } from "./find-schemas.js";
import { FORMAT, OWN_TABLES } from "./migrations.js";
import { scopeName } from "./planner.js";
import { countingAtEnd, countUnembedded } from "./tallies.js";
import { textSearch } from "./text-search.js";
import { unindexWording, vectorSearch } from "./vectors.js";

export function postgresBackend(schemas: Schemas): Backend {
  return {
    scopeName,
    countingAtEnd,
    countUnembedded,
    unindexWording,
    ...textSearch,
    ...vectorSearch(schemas),
    describe: () => ({ format: FORMAT, vector_search: "pgvector" }),
    async sizeOnDisk({ db }) {
      const { rows } = await sql<{ bytes: number }>`select sum(bytes) as bytes from ${OWN_TABLES} as own`.execute(db);
      return rows[0]?.bytes ?? 0;
    },
  };
}
