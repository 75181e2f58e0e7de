import { dot, normalize, type Vector } from "../../embedding/vector.js";
import { sum, uniqueBy } from "../../runtime/arrays.js";
import type { Kind } from "../../schemas/vocabulary.js";
import type { Settings } from "../../settings/schema.js";
import { chainsUsingWordings } from "../../store/queries/search.js";
import { type ShownLesson, shownLessons } from "../../store/queries/shown-lessons.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { compareWordings } from "../../text/contrast.js";
import { haveSameRoots } from "../../text/language.js";
import { isInWords } from "../../text/prose.js";
import type { Context } from "../context.js";
import { measureCloseness, scoreOf, toSimilarity } from "../recall/closeness.js";
import { compareChains } from "../recall/compare.js";
import { prepareQuery } from "../recall/query.js";
import { type CandidateChain, findCandidates } from "../recall/search.js";
import { mayHideContrast } from "../same-meaning.js";

// A repeat in other words has its lesson among the nearest three nearly always, but only the closest can be merged
// safely. The rest are shown to the caller. Fitted on the lesson benchmark; see docs/benchmarks.md.

const MIN_SCORE = { toOffer: 0.42, toOfferByWords: 0.12 };
/** A lesson is not offered beside one that scores this much more. */
const MAX_LAG = 0.2;
const MAX_SIMILAR = 3;
/** How many of the nearest wordings of each type lead to candidates, and how many chains each gives. */
const CANDIDATES = { wordings: 3, chains: 2, wholes: 8 };
/** Texts of like length and this close may be opposites, and are checked for that. Others differ in most words anyway. */
const MIN_COSINE_OF_TWINS = 0.6;
const MIN_COSINE_OF_SAME_ROOTS = 0.5;
/**
 * Two texts of like length on one topic score as high as a repeat does, even if one says "too little" and the other "too
 * much". The score is telling where a short record lies inside a long lesson. So the bar rises by up to `by` as the
 * lesson gets shorter, and again as the record gets longer, between these lengths. It follows the `merge_*` settings too.
 */
const HIGHER_BAR = {
  lesson: { from: 500, to: 300, by: 0.4 },
  record: { from: 300, to: 600, by: 0.6 },
  settings: { from: 0.72, to: 1, by: 0.5 },
};

/** One text of the new record. `near` are the stored wordings that are it, or lie nearest to it. */
export interface NewPart {
  text: string;
  fingerprint: string;
  vector: Vector | undefined;
  near: number[];
  /** The node that it would go to. */
  node: string | undefined;
}

export interface NewLesson {
  project: string;
  kind: Kind;
  situation: string | undefined;
  action: NewPart;
  feedback: NewPart;
  fix: NewPart | undefined;
}

export interface Repeats {
  /** The lesson that the record repeats beyond doubt. */
  same: LessonState | undefined;
  /** Those that it may repeat, best first. */
  similar: (ShownLesson & { similarity: number })[];
}

/** Compares a record that would start a new lesson with the stored ones, each as a whole. */
export async function findRepeats(tx: Tx, context: Context, fresh: NewLesson): Promise<Repeats> {
  const { project, kind, situation, action, feedback, fix } = fresh;
  const text = [situation, action.text, feedback.text, fix?.text].filter(Boolean).join("\n");
  const vectors = [action, feedback, fix].flatMap((part) => (part?.vector ? [part.vector] : []));
  const vector = action.vector && feedback.vector && context.model.understands(text) ? meanOf(vectors) : undefined;
  const query = await prepareQuery(tx, [project], text, vector);

  const filter = { projects: [project], now: context.now() };
  const nearestChains = async (to: Vector): Promise<CandidateChain[]> => {
    const wholes = { projects: [project], types: ["whole" as const], kind };
    const [whole = []] = await tx.backend.nearest(tx, [{ filter: wholes, vector: to, count: CANDIDATES.wholes }]);
    const parts = [action, feedback].flatMap(({ near }) => near.slice(0, CANDIDATES.wordings));
    return chainsUsingWordings(tx, filter, { ids: [...parts, ...whole] }, CANDIDATES.chains);
  };
  const chains = vector ? await nearestChains(vector) : await findCandidates(tx, filter, query, MAX_SIMILAR);
  const ofKind = chains.filter((chain) => chain.action.kind === kind);
  const measured = await measureCloseness(tx, query, compareChains(query, ofKind), MIN_SCORE.toOffer);
  const scored = measured
    .map(({ chain, closeness }) => ({ score: scoreOf(closeness), ...chain }))
    .sort((a, b) => b.score - a.score);

  const bar = Math.max(vector ? MIN_SCORE.toOffer : MIN_SCORE.toOfferByWords, (scored[0]?.score ?? 0) - MAX_LAG);
  const offered = uniqueBy(scored, ({ lesson }) => lesson)
    .filter(({ score }) => score >= bar)
    .slice(0, MAX_SIMILAR);
  const wanted = offered.map(({ lesson }) => ({ lesson }));
  const shown = await shownLessons(tx, wanted);
  const similar = offered.map(({ lesson, score }) => ({
    ...(shown.get(lesson) as ShownLesson),
    similarity: toSimilarity(score),
  }));
  const [best] = offered;
  return {
    same: best && vector && isSafeToMerge(fresh, best, context.settings) ? shown.get(best.lesson)?.state : undefined,
    similar,
  };
}

function meanOf([first = new Float32Array(), ...others]: readonly Vector[]): Vector {
  return normalize(first.map((value, at) => others.reduce((total, other) => total + (other[at] as number), value)));
}

/** A wrong merge is worse than a missed one. */
function isSafeToMerge(fresh: NewLesson, chain: CandidateChain & { score: number }, settings: Settings): boolean {
  // A command or a call has near twins that mean something else, and merges only text by text.
  if (!isInWords(fresh.action.text)) return false;
  // These are raised for a model whose cosines run high, and set to 1 to merge nothing but equal texts.
  const strictness = Math.max(settings.merge_action, settings.merge_feedback);
  if (strictness >= 1) return false;
  const pairs = (["action", "feedback", "fix"] as const).flatMap((type) => {
    const [own, other] = [fresh[type], chain[type]];
    return own && other
      ? { type, own, other, cosine: own.vector && other.vector ? dot(own.vector, other.vector) : 0 }
      : [];
  });
  for (const { type, own, other, cosine } of pairs) {
    // The same act with another result, or the reverse. The other text has been judged on its own, and was no repeat.
    if (type !== "fix" && own.fingerprint === other.fingerprint) return false;
    if (mayHideContrast(own.text, other.text, settings)) return false;
    const areTwins =
      cosine >= MIN_COSINE_OF_TWINS &&
      Math.min(own.text.length, other.text.length) * 2 > Math.max(own.text.length, other.text.length);
    if (areTwins && compareWordings(own.text, other.text).contrast) return false;
  }
  // One part has merged on its own, so the other gets the benefit of the doubt.
  const parts = pairs.filter(({ type }) => type !== "fix");
  const bothAgree =
    parts.some(({ own, other }) => own.node === other.node_id) &&
    parts.every(
      ({ type, own, other, cosine }) =>
        cosine >=
        (haveSameRoots(own.text, other.text)
          ? MIN_COSINE_OF_SAME_ROOTS
          : settings[type === "action" ? "merge_action" : "merge_feedback"]),
    );
  const recordLength = sum(pairs.map(({ own }) => own.text.length));
  const bar =
    settings.merge_lesson +
    rise(HIGHER_BAR.settings, strictness) +
    rise(HIGHER_BAR.lesson, chain.whole?.text.length ?? 0) +
    rise(HIGHER_BAR.record, recordLength);
  return bothAgree || chain.score >= bar;
}

const rise = ({ from, to, by }: typeof HIGHER_BAR.lesson, value: number): number =>
  by * Math.min(1, Math.max(0, (value - from) / (to - from)));
