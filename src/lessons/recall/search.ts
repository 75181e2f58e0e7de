import {
  type CandidateChain,
  chainsUsingWordings,
  nearestEligible,
  type SearchFilter,
} from "../../store/queries/search.js";
import type { EmbeddedWording } from "../../store/queries/wordings.js";
import type { NearestSearch, Tx } from "../../store/store.js";
import type { Query } from "./query.js";

const MIN_VECTOR_MATCHES = 24;
const MIN_WHOLE_MATCHES = 16;
const MIN_TEXT_MATCHES = 12;
const CHAINS_PER_WORDING = 8;
/** The text search uses the rarest terms, until together they match about this many wordings. */
const MAX_POSTINGS = { besideVectors: 200, alone: 400 };

const PART_TYPES = ["action", "feedback", "fix"] as const;

export type { CandidateChain };

export function partsOf({ action, feedback, fix }: CandidateChain): EmbeddedWording[] {
  return fix ? [action, feedback, fix] : [action, feedback];
}

/** Chains that lie near a query, whole or in a part, or that share its rare words. `limit` is how many are wanted. */
export async function findCandidates(
  tx: Tx,
  eligibility: SearchFilter,
  query: Query,
  limit: number,
  isTask = false,
): Promise<CandidateChain[]> {
  const { projects } = eligibility;
  const maxMatches = Math.max(query.vector ? MIN_TEXT_MATCHES : MIN_VECTOR_MATCHES * 2, limit * 2);
  const text = { terms: rareTerms(query), count: maxMatches };
  const chainsOf = (ids: number[]): Promise<CandidateChain[]> =>
    chainsUsingWordings(tx, eligibility, { ids, text }, Math.max(CHAINS_PER_WORDING, limit + 1));
  const { vector } = query;
  if (!vector) return chainsOf([]);

  const searches: NearestSearch[] = [
    { filter: { projects, types: PART_TYPES }, vector, count: Math.max(MIN_VECTOR_MATCHES, limit * 3) },
  ];
  // A long text lies farther from any query than a short one does, so for a task the wholes have a search of their own.
  if (isTask)
    searches.push({ filter: { projects, types: ["whole"] }, vector, count: Math.max(MIN_WHOLE_MATCHES, limit * 2) });
  const found = await tx.backend.nearest(tx, searches);
  const chains = await chainsOf(found.flat());

  // The index knows nothing of tags or the archive. Where such lessons crowd out the rest, scan past them.
  const used = new Set(chains.flatMap((chain) => [...partsOf(chain), chain.whole].map((wording) => wording?.id)));
  const isCrowdedOut = ({ count }: NearestSearch, at: number): boolean =>
    found[at]?.length === count && found[at].filter((id) => used.has(id)).length < count / 2;
  if (!searches.some(isCrowdedOut)) return chains;
  for (const [at, search] of searches.entries())
    if (isCrowdedOut(search, at)) found[at] = await nearestEligible(tx, eligibility, search);
  return chainsOf(found.flat());
}

function rareTerms(query: Query): string[] {
  const chosen: string[] = [];
  let postings = 0;
  for (const { term, wordings } of query.terms.filter((each) => each.wordings > 0)) {
    postings += wordings;
    if (chosen.length > 0 && postings > (query.vector ? MAX_POSTINGS.besideVectors : MAX_POSTINGS.alone)) break;
    chosen.push(term);
  }
  return chosen;
}
