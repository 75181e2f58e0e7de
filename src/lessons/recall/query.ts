import type { Vector } from "../../embedding/vector.js";
import { termCounts } from "../../store/queries/wordings.js";
import type { ProjectFilter, Tx } from "../../store/store.js";
import { extractSearchTerms } from "../../text/terms.js";

/** A query, with each of its terms weighted by how rare it is in the memory. */
export interface Query {
  text: string;
  /** Absent where the search goes by words alone. */
  vector: Vector | undefined;
  /** Rarest first. `wordings` is how many hold the term. */
  terms: { term: string; weight: number; wordings: number }[];
}

export async function prepareQuery(tx: Tx, projects: ProjectFilter, text: string, vector: Vector | undefined): Promise<Query> {
  const asked = extractSearchTerms(text);
  const counts = await termCounts(tx, projects, asked);
  const weighed = asked.map((term) => {
    const wordings = counts.of.get(term) ?? 0;
    return { term, wordings, weight: Math.log(1 + (counts.all + 1) / (wordings + 1)) };
  });
  return { text, vector, terms: weighed.sort((a, b) => a.wordings - b.wordings) };
}
