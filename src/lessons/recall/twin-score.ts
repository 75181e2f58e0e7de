import { sum } from "../../runtime/arrays.js";
import type { EmbeddedWording } from "../../store/queries/wordings.js";
import { commandHead, isCommand } from "../../text/command.js";
import { compareWordings } from "../../text/contrast.js";
import { fingerprint } from "../../text/fingerprint.js";
import { memoizeByText } from "../../text/memoize.js";
import { quotesErrorLine } from "../../text/quotes-error-line.js";
import { isNonLatin } from "../../text/words.js";
import type { Compared } from "./compare.js";
import type { Query } from "./query.js";
import { type CandidateChain, partsOf } from "./search.js";

// The strict score: does a lesson say the same as the query? It is all that counts for a command or a pasted error,
// which has near twins that mean something else. task-score.ts has the score for a task.

// Fitted on the recall benchmark; see docs/benchmarks.md.
const WEIGHTS = { cosine: 0.35, chain_cosine: 0.45, words: 0.2 };
const CROWD = { weight: 0.45, usual: 0.38, min: 0.05, max: 0.8, size: 10 };
const WORDING = { agree: 0.07, doubt: -0.2, literal: -0.03 };
/** A word that no lesson holds is mostly a value, such as a file name, so it counts for less. */
const UNSEEN_WORD_WEIGHT = 0.3;
/** The lowest score of a chain that holds every word of the query. */
const ALL_WORDS_MIN_SCORE = 0.65;
/** The same when the query quotes a line of its error, a match that the rest of the error would otherwise dilute. */
const QUOTED_LINE = { min: 0.6, share: 0.25 };

/** The parts of a similarity; docs/reference/lessons.md says what each is. */
type SimilarityParts = Record<"cosine" | "chain_cosine" | "words" | "crowd" | "wording" | "command", number>;

interface ScoredCandidate extends CandidateChain {
  similarity: number;
  parts: SimilarityParts;
}

/** The chains whose similarity is at least `minSimilarity`. */
export function scoreAsTwins(
  query: Query,
  compared: readonly Compared[],
  minSimilarity: number,
  multilingual = false,
): ScoredCandidate[] {
  const queryFingerprint = fingerprint(query.text);
  const crowd = CROWD.weight * (CROWD.usual - crowding(compared));

  // Chains share their wordings.
  const asked = isCommand(query.text) ? commandHead(query.text) : undefined;
  const agreementWith = memoizeByText(100_000, (text) =>
    // Texts in two scripts share no words, which says nothing against a translation.
    isCommand(text) !== Boolean(asked) || (multilingual && isNonLatin(text) !== isNonLatin(query.text))
      ? 0
      : agreement(query.text, text),
  );
  const isQuoted = memoizeByText(100_000, (feedback) => quotesErrorLine(query.text, feedback));
  const [totalWeight, discountedWeight] = [weightOfAll(query, 1), weightOfAll(query, UNSEEN_WORD_WEIGHT)];

  return compared.flatMap(({ chain: candidate, near, held }) => {
    const wordings = partsOf(candidate);
    const matched = sum(held.map(({ weight }) => weight));
    const covered = matched && matched / totalWeight;
    const command = asked ? commandPenalty(asked, candidate) : 0;
    let parts: SimilarityParts = { cosine: 0, chain_cosine: 0, words: covered, crowd: 0, wording: 0, command };
    let score: number;
    if (near) {
      const words = matched && matched / discountedWeight;
      const byMeaning = WEIGHTS.cosine * near.cosine + WEIGHTS.chain_cosine * near.chain_cosine;
      score = byMeaning + WEIGHTS.words * words + crowd + command;
      // Comparing words is the costly part, so it is skipped where even full agreement would not be enough.
      const wording = score + WORDING.agree >= minSimilarity ? agreementWith(near.text) : 0;
      parts = { cosine: near.cosine, chain_cosine: near.chain_cosine, words, crowd, wording, command };
      score += wording;
    } else score = scoreByWords(query, wordings, matched) + command;
    const exact = wordings.some((wording) => wording.fingerprint === queryFingerprint || wording.text === query.text);
    const quoted =
      covered > 0.3 && isQuoted(candidate.feedback.text) ? QUOTED_LINE.min + QUOTED_LINE.share * Math.max(0, score) : 0;
    const floor = Math.max(quoted, covered === 1 ? ALL_WORDS_MIN_SCORE : 0);
    const similarity = exact ? 1 : Math.min(0.99, Math.max(score, floor));
    return similarity >= minSimilarity - 0.0005 ? [{ ...candidate, similarity, parts }] : [];
  });
}

/**
 * How close the runners-up lie. In a dense part of the memory everything is close, so closeness says less.
 * The upper bound keeps many true matches from silencing each other.
 */
function crowding(compared: readonly Compared[]): number {
  const best = new Map<string, number>();
  for (const { chain, near } of compared)
    best.set(chain.lesson, Math.max(near?.cosine ?? 0, best.get(chain.lesson) ?? 0));
  const sorted = [...best.values()].sort((a, b) => b - a);
  const runnersUp = Array.from({ length: CROWD.size }, (_, index) => sorted[index + 1] ?? 0);
  return sum(runnersUp.map((cosine) => Math.min(CROWD.max, Math.max(CROWD.min, cosine)))) / CROWD.size;
}

/** A bonus if two texts agree, a penalty if they may contrast. Both must be sentences, or both commands. */
function agreement(query: string, text: string): number {
  const { contrast, doubt } = compareWordings(query, text);
  return WORDING.agree + WORDING.doubt * doubt + (contrast === "literal" ? WORDING.literal : 0);
}

function weightOfAll({ terms }: Query, unseen: number): number {
  return sum(terms.map(({ weight, wordings }) => (wordings === 0 ? weight * unseen : weight)));
}

/** With no vectors: how much of the query the chain holds, and how much of its best part the query holds. */
function scoreByWords(query: Query, wordings: EmbeddedWording[], matched: number): number {
  const asked = new Set(query.terms.map(({ term }) => term));
  const shares = wordings
    .map((wording) => wording.terms.split(" "))
    .map((terms) => terms.filter((term) => asked.has(term)).length / Math.max(2, terms.length));
  return 0.6 * (matched && matched / weightOfAll(query, 2 * UNSEEN_WORD_WEIGHT)) + 0.38 * Math.max(...shares);
}

const OTHER_PROGRAM_PENALTY = -0.12;
const OTHER_SUBCOMMAND_PENALTY = -0.32;

const UNKNOWN_SUBCOMMAND =
  /unknown|unrecognized|not an? .{0,20}command|did you mean|invalid|no such (?:sub)?command|not found|has no command/i;

/** The penalty for a query that is a different command. To the model, `git status` is much like `git push`. */
function commandPenalty(asked: ReturnType<typeof commandHead>, { action, feedback, fix }: CandidateChain): number {
  const sameProgram = [action, ...(fix ? [fix] : [])]
    .map(({ text }) => commandHead(text))
    .filter(({ program }) => program === asked.program);
  if (sameProgram.length === 0) return OTHER_PROGRAM_PENALTY;
  if (!asked.subcommand || sameProgram.some(({ subcommand }) => !subcommand || subcommand === asked.subcommand))
    return 0;
  // A lesson about a subcommand that does not exist is about the program.
  return UNKNOWN_SUBCOMMAND.test(feedback.text) ? 0 : OTHER_SUBCOMMAND_PENALTY;
}
