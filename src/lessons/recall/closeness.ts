import { dot } from "../../embedding/vector.js";
import { sum } from "../../runtime/arrays.js";
import { sentenceVectors } from "../../store/queries/wordings.js";
import type { Tx } from "../../store/store.js";
import { FILLERS, GENERAL_WORDS } from "../../text/lexicon.js";
import { stem } from "../../text/words.js";
import type { Compared } from "./compare.js";
import type { Query, QueryTerm } from "./query.js";

// How well a lesson bears on a text in other words: a task, or another account of the same mistake.

/** Sentences are read only for this many chains, the best without them. */
const MAX_CHAINS_WITH_SENTENCES = 8;
/** They seldom add more than this to a score. */
const MAX_GAIN_BY_SENTENCES = 0.12;
/** A text with more terms than this shares some with any lesson, so each counts for less. */
const USUAL_TERMS = 12;

/** In a small memory even these are rare, and still say nothing about a topic. */
const emptyTerms = new Set([...FILLERS, ...GENERAL_WORDS].map(stem));

export interface Closeness {
  /** The cosine with the lesson as a whole. */
  whole: number;
  /** The cosine with its nearest sentence or part. */
  sentence: number;
  /** The words that they share. One that no other lesson holds counts 1, and one that all hold nothing. */
  rare_words: number;
}

export interface MeasuredChain extends Pick<Compared, "chain" | "near"> {
  closeness: Closeness;
}

export const isTopicTerm = ({ term }: QueryTerm): boolean => !emptyTerms.has(term) && !/^\d{1,3}$/.test(term);

/** Measures how close each chain is to a query. Below `minScore`, the caller needs no exact figure. */
export async function measureCloseness(
  tx: Tx,
  { vector, terms, wordings: allWordings }: Query,
  compared: readonly Compared[],
  minScore: number,
): Promise<MeasuredChain[]> {
  const topics = new Set(terms.filter(isTopicTerm));
  const rarityOf = (wordings: number): number => Math.log((allWordings + 8) / wordings);
  const scale = rarityOf(1) * Math.sqrt(Math.max(1, topics.size / USUAL_TERMS));
  const measured = compared.map(({ chain, near, held }) => {
    const whole = vector && chain.whole?.vector ? dot(chain.whole.vector, vector) : (near?.chain_cosine ?? 0);
    const rare_words = sum(held.map((term) => (topics.has(term) ? rarityOf(term.wordings) : 0))) / scale;
    return { chain, near, closeness: { whole, sentence: near?.cosine ?? 0, rare_words } };
  });
  if (!vector) return measured;

  const leading = measured
    .filter(({ chain, closeness }) => chain.whole && scoreOf(closeness) + MAX_GAIN_BY_SENTENCES >= minScore)
    .sort((a, b) => scoreOf(b.closeness) - scoreOf(a.closeness))
    .slice(0, MAX_CHAINS_WITH_SENTENCES);
  const wholes = leading.flatMap(({ chain }) => chain.whole ?? []);
  const sentences = await sentenceVectors(tx, wholes);
  for (const { chain, closeness } of leading) {
    const cosines = (sentences.get(chain.whole?.fingerprint ?? "") ?? []).map((sentence) => dot(sentence, vector));
    closeness.sentence = Math.max(closeness.sentence, ...cosines);
  }
  return measured;
}

/** Fitted on the lesson benchmark; see docs/benchmarks.md. */
const WEIGHTS = { whole: 0.62, sentence: 0.38, rare_words: 0.12 };

export const scoreOf = ({ whole, sentence, rare_words }: Closeness): number =>
  WEIGHTS.whole * whole + WEIGHTS.sentence * sentence + WEIGHTS.rare_words * rare_words;

/** A score on the scale of a reply's `similarity`. It keeps the order, and 0.5 becomes the usual bar of 0.6. */
export const toSimilarity = (score: number): number =>
  score <= 0.5 ? Math.max(0, 1.2 * score) : 0.99 - 0.39 * Math.exp(-2.5 * (score - 0.5));
