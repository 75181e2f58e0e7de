import type { Vector } from "../../embedding/vector.js";
import {
  type ChainIds,
  chainsUsingWordings,
  matchingWordings,
  nearestWordings,
  SEARCHED_TYPES,
  type SearchFilter,
  scanNearest,
} from "../../store/queries/search.js";
import { type EmbeddedWording, termCounts, wordingsById } from "../../store/queries/wordings.js";
import type { ProjectFilter, Tx } from "../../store/store.js";
import { extractSearchTerms } from "../../text/search-terms.js";

/** A query, with each of its terms weighted by how rare it is in the memory. */
export interface Query {
  text: string;
  /** Absent where the search goes by words alone. */
  vector: Vector | undefined;
  /** Rarest first. `wordings` is how many hold the term. */
  terms: { term: string; weight: number; wordings: number }[];
}

export async function prepareQuery(
  tx: Tx,
  projects: ProjectFilter,
  text: string,
  vector: Vector | undefined,
): Promise<Query> {
  const asked = extractSearchTerms(text);
  const counts = await termCounts(tx, projects, asked);
  const weighed = asked.map((term) => {
    const wordings = counts.of.get(term) ?? 0;
    return { term, wordings, weight: Math.log(1 + (counts.all + 1) / (wordings + 1)) };
  });
  return { text, vector, terms: weighed.sort((a, b) => a.wordings - b.wordings) };
}

const MIN_VECTOR_MATCHES = 24;
const MIN_TEXT_MATCHES = 12;
const CHAINS_PER_WORDING = 8;
/** The text search uses the rarest terms, until together they match about this many wordings. */
const MAX_POSTINGS = 400;

/** A recorded chain that may answer a query. */
export interface CandidateChain {
  lesson: string;
  seq: number;
  hasOutcome: boolean;
  action: EmbeddedWording;
  feedback: EmbeddedWording;
  fix: EmbeddedWording | undefined;
  situation: EmbeddedWording | undefined;
}

/** Chains whose action, feedback or fix lies near the query or shares its rare words. `limit` is how many are wanted. */
export async function findCandidates(
  tx: Tx,
  eligibility: SearchFilter,
  query: Query,
  limit: number,
): Promise<CandidateChain[]> {
  const chainsPerWording = Math.max(CHAINS_PER_WORDING, limit + 1);
  const maxMatches = Math.max(query.vector ? MIN_TEXT_MATCHES : MIN_VECTOR_MATCHES * 2, limit * 2);
  const matching = await matchingWordings(tx, eligibility, rareTerms(query), maxMatches);
  const filter = { projects: eligibility.projects, types: SEARCHED_TYPES };
  const count = Math.max(MIN_VECTOR_MATCHES, limit * 3);
  const nearest = query.vector ? await nearestWordings(tx, filter, query.vector, count) : [];
  let chains = await chainsUsingWordings(tx, eligibility, [...matching, ...nearest], chainsPerWording);

  // The index knows nothing of tags or the archive. Where such lessons crowd out the rest, scan past them.
  const used = new Set(chains.flatMap(wordingIds));
  if (query.vector && nearest.length === count && nearest.filter((id) => used.has(id)).length < count / 2) {
    const scanned = await scanNearest(tx, filter, query.vector, count, eligibility);
    chains = await chainsUsingWordings(tx, eligibility, [...matching, ...scanned], chainsPerWording);
  }

  const wordings = await wordingsById(tx, chains.flatMap(wordingIds));
  return [
    ...new Map(chains.map((chain) => [`${chain.seq} ${chain.fix_id} ${chain.situation_id}`, chain])).values(),
  ].map((chain) => ({
    lesson: chain.lesson_id,
    seq: chain.seq,
    hasOutcome: chain.outcome_id !== null,
    action: wordings.get(chain.action_id) as EmbeddedWording,
    feedback: wordings.get(chain.feedback_id) as EmbeddedWording,
    fix: chain.fix_id === null ? undefined : wordings.get(chain.fix_id),
    situation: chain.situation_id === null ? undefined : wordings.get(chain.situation_id),
  }));
}

function wordingIds(chain: ChainIds): number[] {
  return SEARCHED_TYPES.flatMap((type) => chain[`${type}_id`] ?? []);
}

function rareTerms(query: Query): string[] {
  const chosen: string[] = [];
  let postings = 0;
  for (const { term, wordings } of query.terms.filter((each) => each.wordings > 0)) {
    postings += wordings;
    if (chosen.length > 0 && postings > MAX_POSTINGS) break;
    chosen.push(term);
  }
  return chosen;
}
