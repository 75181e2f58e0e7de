import type { Database } from "better-sqlite3";
import { sql } from "kysely";
import { errorMessage } from "../../runtime/errors.js";
import { cachedQuery } from "../queries/query-cache.js";
import type { Backend } from "../store.js";
import { pollUntil } from "../timing.js";
import { retryWhileBusy } from "./failures.js";
import { FORMAT } from "./migrations.js";
import { hasSqliteVec } from "./sqlite-vec.js";
import { removeFromIndex } from "./vector-index.js";
import { vectorSearch } from "./vectors.js";

const insertTerms = cachedQuery(
  (_, ids: string) => sql`insert into wordings_text (rowid, terms)
    select id, terms from wordings where id in (select value from json_each(${ids}))`,
);

export function sqliteBackend(database: Database): Backend {
  const pragma = (key: string): number => database.pragma(key, { simple: true }) as number;
  return {
    ...vectorSearch(database),
    jsonListAsTable: (json) => sql`json_each(${json})`,

    async indexTexts(tx, wordings) {
      await insertTerms(tx, JSON.stringify(wordings.map(({ id }) => id)));
    },

    async unindexWording(tx, wording) {
      if (wording.type !== "outcome") {
        await sql`insert into wordings_text (wordings_text, rowid, terms)
          values ('delete', ${BigInt(wording.id)}, ${wording.terms})`.execute(tx.db);
      }
      await removeFromIndex(database, tx, wording);
    },

    async reindexText({ db }) {
      // Deleting single rows would leave their terms in the segments, and fails on an index that is out of step.
      await sql`insert into wordings_text (wordings_text) values ('delete-all')`.execute(db);
      await sql`insert into wordings_text (rowid, terms)
        select id, terms from wordings where type <> 'outcome'`.execute(db);
    },

    searchText(terms) {
      const anyOf = sql`('"' || replace(${terms}, ' ', '" OR "') || '"')`;
      return sql`(select rowid as id, rank from wordings_text where wordings_text match ${anyOf})`;
    },

    describe: () => ({ format: FORMAT, vector_search: hasSqliteVec(database) ? "sqlite-vec" : "scan" }),
    sizeOnDisk: async () => pragma("page_count") * pragma("page_size"),
  };
}

/** How long `wipe` waits for other processes to finish reading. */
const READER_TIMEOUT_MS = 5000;

/** Rewrites the file and empties its WAL. If it could not, it returns the reason. */
export async function wipe(database: Database, lockTimeoutMs: number): Promise<string | undefined> {
  try {
    // `secure_delete` would not do: earlier updates have left copies in free pages, and in the free parts of others.
    await retryWhileBusy(() => database.exec("vacuum"), lockTimeoutMs);
    const emptyWal = async (): Promise<boolean> => !database.pragma("wal_checkpoint(truncate)", { simple: true });
    if (await pollUntil(emptyWal, READER_TIMEOUT_MS, 10)) return undefined;
    return "another process is in the middle of reading the store";
  } catch (error) {
    return `the store could not be rewritten (${errorMessage(error)})`;
  }
}
