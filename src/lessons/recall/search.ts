import type { Vector } from "../../embedding/vector.js";
import { uniqueBy } from "../../runtime/arrays.js";
import {
  type ChainIds,
  chainsUsingWordings,
  matchingWordings,
  nearestWordings,
  SEARCHED_TYPES,
  type SearchedType,
  type SearchFilter,
  scanNearest,
  type WordingIds,
} from "../../store/queries/search.js";
import { type EmbeddedWording, wordingsById } from "../../store/queries/wordings.js";
import type { Tx } from "../../store/store.js";
import type { Query } from "./query.js";

const MIN_VECTOR_MATCHES = 24;
const MIN_WHOLE_MATCHES = 16;
const MIN_TEXT_MATCHES = 12;
const CHAINS_PER_WORDING = 8;
/** The text search uses the rarest terms, until together they match about this many wordings. */
const MAX_POSTINGS = { besideVectors: 200, alone: 400 };

const PART_TYPES = ["action", "feedback", "fix"] as const;

/** A recorded chain that may answer a query. */
export interface CandidateChain {
  lesson: string;
  seq: number;
  hasOutcome: boolean;
  action: EmbeddedWording;
  feedback: EmbeddedWording;
  fix: EmbeddedWording | undefined;
  /** Only a lesson in longer prose has one. */
  whole: EmbeddedWording | undefined;
}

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
  const perWording = Math.max(CHAINS_PER_WORDING, limit + 1);
  const maxMatches = Math.max(query.vector ? MIN_TEXT_MATCHES : MIN_VECTOR_MATCHES * 2, limit * 2);
  const matching = await matchingWordings(tx, eligibility, rareTerms(query), maxMatches);

  const search = async (
    types: readonly SearchedType[],
    vector: Vector | undefined,
    count: number,
  ): Promise<ChainIds[]> => {
    const chainsOf = (near: number[]): Promise<ChainIds[]> => {
      const matched = (type: SearchedType): number[] => matching.flatMap((hit) => (hit.type === type ? hit.id : []));
      const ids: WordingIds = Object.fromEntries(types.map((type) => [type, [...matched(type), ...near]]));
      return chainsUsingWordings(tx, eligibility, ids, perWording);
    };
    const filter = { projects: eligibility.projects, types };
    const nearest = vector ? await nearestWordings(tx, filter, vector, count) : [];
    const chains = await chainsOf(nearest);
    // The index knows nothing of tags or the archive. Where such lessons crowd out the rest, scan past them.
    const used = new Set(chains.flatMap(wordingIds));
    const isCrowdedOut = nearest.length === count && nearest.filter((id) => used.has(id)).length < count / 2;
    return vector && isCrowdedOut ? chainsOf(await scanNearest(tx, filter, vector, count, eligibility)) : chains;
  };
  // A long text lies farther from any query than a short one does, so for a task the wholes have a search of their own.
  return loadChains(tx, [
    ...(await search(PART_TYPES, query.vector, Math.max(MIN_VECTOR_MATCHES, limit * 3))),
    ...(await search(["whole"], isTask ? query.vector : undefined, Math.max(MIN_WHOLE_MATCHES, limit * 2))),
  ]);
}

export async function loadChains(tx: Tx, chains: readonly ChainIds[]): Promise<CandidateChain[]> {
  const wordings = await wordingsById(tx, chains.flatMap(wordingIds));
  return uniqueBy(chains, (chain) => `${chain.seq} ${chain.fix_id} ${chain.whole_id}`).map((chain) => ({
    lesson: chain.lesson_id,
    seq: chain.seq,
    hasOutcome: chain.outcome_id !== null,
    action: wordings.get(chain.action_id) as EmbeddedWording,
    feedback: wordings.get(chain.feedback_id) as EmbeddedWording,
    fix: chain.fix_id === null ? undefined : wordings.get(chain.fix_id),
    whole: chain.whole_id === null ? undefined : wordings.get(chain.whole_id),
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
    if (chosen.length > 0 && postings > (query.vector ? MAX_POSTINGS.besideVectors : MAX_POSTINGS.alone)) break;
    chosen.push(term);
  }
  return chosen;
}
