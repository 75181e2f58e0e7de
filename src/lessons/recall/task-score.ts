import { sum } from "../../runtime/arrays.js";
import { looksLikeErrorLine } from "../../text/error-excerpt.js";
import { isInWords, isProgramOutput } from "../../text/prose.js";
import { isTopicTerm, type MeasuredChain, scoreOf, toSimilarity } from "./closeness.js";
import type { Query } from "./query.js";
import type { Question } from "./questions.js";
import type { Match } from "./rank.js";
import type { CandidateChain } from "./search.js";

// The score for a task, which seldom says what its lesson says. Fitted on the lesson benchmark; see docs/benchmarks.md.

/** A longer task says more that its lesson does not, which lowers every cosine. */
const LENGTH = { perTerm: 0.005, maxTerms: 16 };
/** What it costs that the runners-up lie closer than `usual`. A lesson with no advice must stand out much more. */
const CROWD = { size: 10, withAdvice: { usual: 0.4, weight: 1 }, without: { usual: 0.1, weight: 2.5 } };
const MIN_COSINE_OF_TWINS = 0.6;
/** Each sentence of a prompt is one more chance to match by accident. */
const PART_PENALTY = 0.03;
/** What speaks unasked must be right far more often than what answers. */
export const UNASKED_PENALTY = 0.11;
/** With no vectors, this is the score. */
const BY_WORDS_ALONE = { base: 0.25, rare_words: 0.155 };

/** Whether a lesson is about one command or tool call, and holds no advice in words. */
const isAboutCall = ({ action, feedback, fix, whole }: CandidateChain): boolean =>
  !whole && !(fix && isInWords(fix.text)) && (!isInWords(action.text) || isProgramOutput(feedback.text));

/** For a command or an error, a lesson about another call is a near twin that means something else. */
function mayFitTask({ text, isTask }: Question): (measured: MeasuredChain) => boolean {
  const mayBeCall = !isTask || looksLikeErrorLine(text);
  return ({ chain, near }) => {
    // A task resembles what a call does. What resembles its error, or comes very close, only reads like a task.
    const isTwin = near !== undefined && (near.text === chain.feedback.text || near.cosine >= MIN_COSINE_OF_TWINS);
    return !((mayBeCall || isTwin) && isAboutCall(chain));
  };
}

export function scoreAsTask(query: Query, question: Question, chains: MeasuredChain[], penalty: number): Match[] {
  // Near twins get no task score, but they are what shows that the memory is crowded here.
  const crowding = runnersUp(chains);
  const length = query.vector ? LENGTH.perTerm * Math.min(query.terms.filter(isTopicTerm).length, LENGTH.maxTerms) : 0;
  const bar = (question.isPart ? PART_PENALTY : 0) + penalty;
  return chains.filter(mayFitTask(question)).map(({ chain, closeness }) => {
    const { lesson, seq, hasOutcome } = chain;
    const hasAdvice = (chain.fix ?? chain.whole) !== undefined && !isAboutCall(chain);
    const { usual, weight } = hasAdvice ? CROWD.withAdvice : CROWD.without;
    const crowd = -weight * Math.max(0, crowding - usual);
    const base = query.vector ? scoreOf(closeness) : byWordsAlone(closeness.rare_words, hasAdvice);
    const parts = { ...closeness, length, crowd };
    return { lesson, seq, hasOutcome, similarity: toSimilarity(base + length + crowd - bar), parts };
  });
}

/** No cosine tells how crowded the memory is here, so a lesson with no advice needs half as many words again. */
function byWordsAlone(rareWords: number, hasAdvice: boolean): number {
  return rareWords === 0 ? 0 : BY_WORDS_ALONE.base + (BY_WORDS_ALONE.rare_words * rareWords) / (hasAdvice ? 1 : 1.5);
}

/** The mean cosine of the lessons after the nearest. */
function runnersUp(chains: readonly MeasuredChain[]): number {
  const best = new Map<string, number>();
  for (const { chain, closeness } of chains)
    best.set(chain.lesson, Math.max(closeness.whole, best.get(chain.lesson) ?? 0));
  return sum([...best.values()].sort((a, b) => b - a).slice(1, 1 + CROWD.size)) / CROWD.size;
}
