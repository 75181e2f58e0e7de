import type * as z from "zod";
import { renderRecall } from "../../render/recall.js";
import { DATA_NOT_INSTRUCTIONS } from "../../render/stored-text.js";
import { sum } from "../../runtime/arrays.js";
import type { RecalledLesson, RecallReply, RecallRequest } from "../../schemas/recall.js";
import { SEVERITIES, SOURCES } from "../../schemas/vocabulary.js";
import type { Settings } from "../../settings/schema.js";
import { lessonsById } from "../../store/queries/lessons.js";
import { linksTouching } from "../../store/queries/links.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { errorExcerpt } from "../../text/error-excerpt.js";
import { estimateTokens } from "../../text/estimate-tokens.js";
import { memoizeByText } from "../../text/memoize.js";
import { readAsOf } from "../as-of.js";
import { vectorsMatchModel } from "../backlog.js";
import { type Context, projectsToSearch } from "../context.js";
import { stronglyLinkedLessons } from "../links.js";
import { DEFAULT_SEVERITY, presentLessons, roundScore, shortenLesson } from "../present.js";
import { lessonStrength } from "../strength.js";
import { type ScoredCandidate, scoreCandidates } from "./relevance.js";
import { findCandidates, prepareQuery } from "./search.js";

type Request = z.output<typeof RecallRequest>;

/** Finds lessons that bear on a query whatever their words, such as those about the culprit of an error in it. */
export type FindKnownLessons = (tx: Tx, now: number) => Promise<{ lesson: LessonState; similarity: number }[]>;

type Relevant = Pick<ScoredCandidate, "lesson" | "seq" | "similarity" | "hasOutcome"> & {
  parts: Record<string, number>;
};

export async function recall(context: Context, request: Request, known?: FindKnownLessons): Promise<RecallReply> {
  const { settings, model } = context;
  const {
    limit = settings.recall_limit,
    min_similarity = settings.recall_min_similarity,
    max_tokens = settings.recall_max_tokens,
  } = request;
  const projects = projectsToSearch(context, request.project);
  const text = errorExcerpt(request.query);
  // The query comes first, since its vector may show that the stored ones are another model's.
  const vector = (await model.embed([text]))?.get(text);
  const complete = await context.catchUp();

  return readAsOf(context, projects, request.as_of, async (tx, now) => {
    const sameModel = await vectorsMatchModel(tx, context);
    // The model scores any two texts in a script that it cannot read as close, and any two without words.
    const readable = sameModel && /[\p{L}\p{N}]/u.test(text) && model.understands(text);
    const query = await prepareQuery(tx, projects, text, readable ? vector : undefined);
    const candidates = await findCandidates(tx, { projects, now, tags: request.tags }, query, limit);
    const byCulprit = (request.as_of || request.tags?.length ? [] : ((await known?.(tx, now)) ?? []))
      .filter(({ similarity }) => similarity >= min_similarity)
      .map(({ lesson, similarity }) => ({
        lesson: lesson.id,
        seq: lesson.shown_seq,
        similarity,
        hasOutcome: false,
        parts: { culprit: 1 },
      }));
    const relevant = bestOfEachLesson([
      ...scoreCandidates(query, candidates, min_similarity, model.multilingual),
      ...byCulprit,
    ]);
    const lessons = await rank(tx, context, relevant, { now, limit, explain: request.explain });
    const ids = lessons.map(({ id }) => id);
    const links = await linksTouching(tx, ids);
    for (const lesson of lessons) {
      const linked = await stronglyLinkedLessons(tx, lesson.id, links, projects, now);
      if (linked.length > 0) lesson.linked = linked;
    }

    const whyIncomplete = sameModel ? "some lessons are still being embedded" : OTHER_EMBEDDER;
    const degradedReason = vector ? !complete && whyIncomplete : model.unavailableReason;
    const empty = {
      ...(relevant.length > 0 && { notice: DATA_NOT_INSTRUCTIONS }),
      lessons: [],
      omitted: relevant.length,
      ...(degradedReason && { degraded: true, degraded_reason: degradedReason }),
    };
    return fitToBudget(empty, lessons, max_tokens);
  });
}

const OTHER_EMBEDDER = "another process gave the store a different embedder; use the same one in both, and restart";

/** A lesson is shown in the words of the record that answers the query best: among equals, the fullest and latest. */
function bestOfEachLesson(scored: Relevant[]): Relevant[] {
  const worstFirst = scored.toSorted(
    (a, b) => a.similarity - b.similarity || Number(a.hasOutcome) - Number(b.hasOutcome) || a.seq - b.seq,
  );
  return [...new Map(worstFirst.map((chain) => [chain.lesson, chain])).values()];
}

async function rank(
  tx: Tx,
  context: Context,
  relevant: Relevant[],
  options: { now: number } & Pick<Request, "limit" | "explain">,
): Promise<RecalledLesson[]> {
  const ids = relevant.map((chain) => chain.lesson);
  const states = await lessonsById(tx, ids);
  const ranked = relevant
    .map(({ lesson, seq, similarity, parts }) => {
      const state = states.get(lesson) as LessonState;
      const own = lessonWeight(state, context.settings, options.now);
      const confidence = similarity * (1 - WEIGHT_INFLUENCE + WEIGHT_INFLUENCE * own.weight);
      return { state, seq, similarity, confidence, parts, own };
    })
    .sort((a, b) => b.confidence - a.confidence || b.seq - a.seq)
    .slice(0, options.limit);

  const rankedStates = ranked.map(({ state, seq }) => ({ ...state, shown_seq: seq }));
  const lessons = await presentLessons(tx, rankedStates);
  return ranked.map(({ similarity, confidence, parts, own }, index) => ({
    ...(lessons[index] as RecalledLesson),
    similarity: roundScore(similarity),
    confidence: roundScore(confidence),
    ...(options.explain && {
      explain: Object.fromEntries(
        Object.entries({ ...parts, ...own }).map(([name, value]) => [name, roundScore(value)]),
      ),
    }),
  }));
}

/** The share of its similarity that a lesson with weight 0 loses in the ranking. */
const WEIGHT_INFLUENCE = 0.25;

const RANK_SETTINGS = (["frequency", "strength", "helpfulness", "status", "severity", "trust"] as const).map(
  (part) => [part, `rank_${part}`] as const,
);

/** A lesson's own weight and its parts, each from 0 to 1. It only orders relevant lessons, and makes none relevant. */
function lessonWeight(lesson: LessonState, settings: Settings, now: number) {
  const parts = {
    frequency: 1 - 1 / Math.sqrt(lesson.frequency),
    strength: lessonStrength(lesson, now, settings.half_life_days),
    helpfulness: (1 + lesson.helpful) / (2 + lesson.helpful + 2 * lesson.wrong),
    status: { resolved: 0, open: 0.5, regressed: 1 }[lesson.status],
    severity: SEVERITIES.indexOf(lesson.severity ?? DEFAULT_SEVERITY) / (SEVERITIES.length - 1),
    trust: SOURCES.indexOf(lesson.source) / (SOURCES.length - 1),
  };
  const weighted = sum(RANK_SETTINGS.map(([part, setting]) => settings[setting] * parts[part]));
  const total = sum(RANK_SETTINGS.map(([, setting]) => settings[setting]));
  return Object.assign(parts, { weight: total === 0 ? 1 : weighted / total });
}

/** Lengths to which each text of a lesson may be cut, longest first. */
const TEXT_LENGTHS = [4000, 1200, 600, 300, 160, 80];
/** The first lessons are shortened to make room for each other; later ones come only if there is room. */
const LESSONS_SHARING_BUDGET = 3;

/**
 * Adds as many lessons to a reply as fit, best first. Clients show a model either the JSON or the text, so both must
 * fit; only for the best lesson is it enough that the text does.
 */
function fitToBudget(empty: RecallReply, lessons: readonly RecalledLesson[], maxTokens: number): RecallReply {
  const replyWith = (chosen: RecalledLesson[]): RecallReply => ({
    ...empty,
    lessons: chosen,
    omitted: empty.omitted - chosen.length,
  });
  // Most forms of a lesson are the same, since its texts are shorter than the lengths.
  const estimate = memoizeByText(100_000, estimateTokens);
  const cost = (value: object): number => estimate(JSON.stringify(value));
  const textFits = (chosen: RecalledLesson[]): boolean => estimateTokens(renderRecall(replyWith(chosen))) <= maxTokens;

  const chosen: RecalledLesson[] = [];
  let tokensLeft = maxTokens - cost(empty);
  for (const [index, lesson] of lessons.entries()) {
    const firstForm = (lengths: number[], fits: (form: RecalledLesson) => boolean): RecalledLesson | undefined => {
      const length = lengths.find((each) => fits(shortenLesson(lesson, each)));
      return length === undefined ? undefined : shortenLesson(lesson, length);
    };
    const reserved = sum(
      lessons.slice(index + 1, LESSONS_SHARING_BUDGET).map((next) => cost(shortenLesson(next, 160))),
    );
    const form =
      firstForm(TEXT_LENGTHS.slice(0, -1), (each) => cost(each) <= tokensLeft - reserved) ??
      firstForm(TEXT_LENGTHS.slice(-2), (each) => cost(each) <= tokensLeft) ??
      (index === 0 ? firstForm(TEXT_LENGTHS.slice(-2), (each) => textFits([each])) : undefined);
    if (!form) break;
    chosen.push(form);
    tokensLeft -= cost(form);
  }
  while (chosen.length > 0 && !textFits(chosen)) chosen.pop();
  return replyWith(chosen);
}
