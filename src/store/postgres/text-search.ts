import { type RawBuilder, sql } from "kysely";
import { inScope } from "../queries/scope.js";
import type { Backend, Db } from "../store.js";

// The terms are already split and stemmed, so they go into the tsvector as they are. Each gets a prefix for its tenant,
// because a term that is rare for one tenant may be in a million texts of others.
const prefixOf = (tenant: RawBuilder<unknown>): RawBuilder<string> => sql`(hashtext(${tenant})::text || ':')`;
const TENANT_PREFIX = prefixOf(sql`tenant`);
const LEXEMES = sql`array_to_tsvector(string_to_array(${TENANT_PREFIX} || replace(terms, ' ', ' ' || ${TENANT_PREFIX}), ' '))`;

export async function createTextIndex(db: Db): Promise<void> {
  // With fastupdate, every search would read the whole list of pending rows.
  await sql`create index if not exists wordings_text on wordings using gin ((${LEXEMES})) with (fastupdate = off)
    where type <> 'outcome'`.execute(db);
  await sql`alter index wordings_text alter column 1 set statistics 0`.execute(db);
}

export const textSearch: Pick<Backend, "indexTexts" | "reindexText" | "searchText" | "jsonListAsTable"> = {
  jsonListAsTable: (json) => sql`json_array_elements_text(${json}::json)`,

  // PostgreSQL keeps the index itself.
  indexTexts: async () => {},
  reindexText: async () => {},

  // BM25 with FTS5's constants, since ts_rank knows nothing of how rare a term is. A term occurs once in a wording.
  searchText: (terms, tx, projects) => sql`(
    with counts as (
      select term, sum(wordings)::float8 as wordings from terms
      where ${inScope(tx, "terms", projects)} and term = any(string_to_array(' ' || ${terms}, ' ')) group by term
    ), postings as (
      select found.id, found.size, avg(found.size) over () as usual,
        greatest(1e-6, ln((every.wordings - counts.wordings + 0.5) / (counts.wordings + 0.5))) as rarity
      from counts join counts as every on every.term = '' and counts.term <> '', lateral (
        select id, (octet_length(terms) - octet_length(replace(terms, ' ', '')) + 1)::float8 as size, tenant, project
        from wordings
        where type <> 'outcome'
          and ${LEXEMES} @@ quote_literal(${prefixOf(sql`${tx.tenant}`)} || counts.term)::tsquery
        offset 0
      ) as found
      where found.tenant = ${tx.tenant} ${projects ? sql`and found.project in (${sql.join(projects)})` : sql``}
    )
    select id, -sum(rarity / (1 + 1.2 * (0.25 + 0.75 * size / usual))) as rank from postings group by id)`,
};
