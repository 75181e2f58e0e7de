import type { Vector } from "../../embedding/vector.js";
import { type TermCounts, termCounts } from "../../store/queries/terms.js";
import type { ProjectFilter, Tx } from "../../store/store.js";
import { extractSearchTerms } from "../../text/search-terms.js";

/** A text to search for, with each of its terms weighted by how rare it is in the memory. */
export interface Query {
  text: string;
  /** Absent where the search goes by words alone. */
  vector: Vector | undefined;
  /** Rarest first. */
  terms: QueryTerm[];
  /** How many wordings are searched. */
  wordings: number;
}

export interface QueryTerm {
  term: string;
  weight: number;
  /** How many wordings hold it. */
  wordings: number;
  /** How it was written, if its signs make it another name. Terms have no signs, so C++ and C# are both "c". */
  spelling: string | undefined;
}

const NAME_WITH_SIGNS = /(?<![\w+#])[a-z]\w{0,15}(?:\+\+|#)(?![\w+#])/g;

export async function prepareQuery(
  tx: Tx,
  projects: ProjectFilter,
  text: string,
  vector: Vector | undefined,
): Promise<Query> {
  const asked = extractSearchTerms(text);
  return weighTerms(text, vector, asked, await termCounts(tx, projects, asked));
}

/** Makes a query of a text whose terms (`asked`) have been counted already. */
export function weighTerms(
  text: string,
  vector: Vector | undefined,
  asked: readonly string[],
  counts: TermCounts,
): Query {
  const names = text.toLowerCase().match(NAME_WITH_SIGNS) ?? [];
  const spellings = new Map(names.map((name) => [extractSearchTerms(name)[0], name]));
  const terms = asked.map((term) => {
    const wordings = counts.of.get(term) ?? 0;
    return { term, wordings, weight: Math.log(1 + (counts.all + 1) / (wordings + 1)), spelling: spellings.get(term) };
  });
  return { text, vector, wordings: counts.all, terms: terms.sort((a, b) => a.wordings - b.wordings) };
}
