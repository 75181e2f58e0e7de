import { dot, type Vector } from "../../embedding/vector.js";
import type { EmbeddedWording } from "../../store/queries/wordings.js";
import { memoizeByObject } from "../../text/memoize.js";
import type { Query, QueryTerm } from "./query.js";
import { type CandidateChain, partsOf } from "./search.js";

/** A query's cosine with the nearest part of a chain, that part's text, and its cosine with the mean of the parts. */
export interface Cosines {
  cosine: number;
  text: string;
  chain_cosine: number;
}

/** A chain, and what both the twin score and the task score need to know of it and a query. */
export interface Compared {
  chain: CandidateChain;
  /** Absent if the query or a part has no vector. */
  near: Cosines | undefined;
  /** The query's terms that the chain holds. */
  held: QueryTerm[];
}

export function compareChains({ vector, terms }: Query, chains: readonly CandidateChain[]): Compared[] {
  const stored = terms.filter(({ wordings }) => wordings > 0).map((term) => ({ term, spaced: ` ${term.term} ` }));
  // Chains share their wordings.
  const cosineWith = memoizeByObject((part: Vector) => dot(vector as Vector, part));
  const termsIn = memoizeByObject((wording: EmbeddedWording) => {
    const own = ` ${wording.terms} `;
    const holds = ({ spelling }: QueryTerm): boolean => !spelling || wording.text.toLowerCase().includes(spelling);
    return stored.filter(({ term, spaced }) => own.includes(spaced) && holds(term)).map(({ term }) => term);
  });
  return chains.map((chain) => {
    const parts = partsOf(chain);
    const held = new Set(chain.whole && termsIn(chain.whole));
    for (const part of parts) for (const term of termsIn(part)) held.add(term);
    const near = vector ? cosinesOf(parts, cosineWith) : undefined;
    return { chain, near, held: terms.filter((term) => held.has(term)) };
  });
}

function cosinesOf(parts: EmbeddedWording[], cosineWith: (part: Vector) => number): Cosines | undefined {
  if (!parts.every(hasVector)) return undefined;
  let nearest = { cosine: Number.NEGATIVE_INFINITY, text: "" };
  let [cosines, between] = [0, 0];
  parts.forEach(({ vector, text }, index) => {
    const cosine = cosineWith(vector);
    if (cosine > nearest.cosine) nearest = { cosine, text };
    cosines += cosine;
    for (const other of parts.slice(index + 1)) between += dot(vector, other.vector);
  });
  const lengthOfSum = Math.sqrt(parts.length + 2 * between);
  return { ...nearest, chain_cosine: cosines / (lengthOfSum || 1) };
}

const hasVector = (wording: EmbeddedWording): wording is EmbeddedWording & { vector: Vector } =>
  wording.vector !== undefined;
