import { sql } from "kysely";
import type { ProjectFilter, Tx } from "../store.js";
import { type EmbeddingState, type EmbeddingStateRow, embeddingStateSql, toEmbeddingState } from "./meta.js";
import { cachedQuery } from "./query-cache.js";
import { selectScoped } from "./scope.js";
import { EVERY_WORDING } from "./wordings.js";

/** How many searchable wordings there are (`all`), and how many of them hold each term (`of`). */
export interface TermCounts {
  all: number;
  of: Map<string, number>;
}

/** A term's count in one project. */
type TermRow = { term: string; wordings: number };

const termRows = (tx: Tx, projects: ProjectFilter, terms: string) =>
  selectScoped(tx, "terms", projects)
    .select(["term", "wordings"])
    .where(sql<boolean>`term in (select value from ${tx.backend.jsonListAsTable(terms)})`);

const toJsonList = (terms: readonly string[]): string => JSON.stringify([EVERY_WORDING, ...terms]);

function toTermCounts(rows: readonly TermRow[]): TermCounts {
  const of = new Map<string, number>();
  for (const row of rows) of.set(row.term, (of.get(row.term) ?? 0) + row.wordings);
  return { all: of.get(EVERY_WORDING) ?? 0, of };
}

const selectCounts = cachedQuery(termRows);

export async function termCounts(tx: Tx, projects: ProjectFilter, terms: readonly string[]): Promise<TermCounts> {
  return toTermCounts(await selectCounts(tx, projects, toJsonList(terms)));
}

// The left join gives the state even where no term is counted.
const selectStateAndCounts = cachedQuery(
  (tx, projects: ProjectFilter, terms: string) => sql<EmbeddingStateRow & TermRow>`
    with state as materialized (${embeddingStateSql(tx)})
    select state.*, coalesce(term, '') as term, coalesce(wordings, 0) as wordings
    from state left join ${termRows(tx, projects, terms)} as counts on true`,
);

/** What a recall must know before it searches, in one statement. */
export async function embeddingStateAndTermCounts(
  tx: Tx,
  projects: ProjectFilter,
  terms: readonly string[],
): Promise<{ state: EmbeddingState; counts: TermCounts }> {
  const rows = await selectStateAndCounts(tx, projects, toJsonList(terms));
  return { state: toEmbeddingState(rows[0]), counts: toTermCounts(rows) };
}
