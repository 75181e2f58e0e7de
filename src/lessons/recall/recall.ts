import type * as z from "zod";
import type { Vector } from "../../embedding/vector.js";
import { DATA_NOT_INSTRUCTIONS } from "../../render/stored-text.js";
import type { RecallReply, RecallRequest } from "../../schemas/recall.js";
import { presetFor } from "../../settings/model-presets.js";
import type { SearchFilter } from "../../store/queries/search.js";
import { embeddingStateAndTermCounts, type TermCounts } from "../../store/queries/terms.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { extractSearchTerms } from "../../text/search-terms.js";
import { readAsOf } from "../as-of.js";
import { isCaughtUp, isOfModel } from "../backlog.js";
import { type Context, projectsToSearch } from "../context.js";
import { measureCloseness } from "./closeness.js";
import { compareChains } from "./compare.js";
import { fitToBudget, MAX_MAYBE } from "./fit-to-budget.js";
import { type Query, weighTerms } from "./query.js";
import { type Question, questionsIn } from "./questions.js";
import { bestOfEachLesson, type Found, rank } from "./rank.js";
import { findCandidates } from "./search.js";
import { scoreAsTask, UNASKED_PENALTY } from "./task-score.js";
import { scoreAsTwins } from "./twin-score.js";

type Request = z.output<typeof RecallRequest>;

/** Finds lessons that bear on a query whatever their words, such as those about the culprit of an error in it. */
export type FindKnownLessons = (tx: Tx, now: number) => Promise<{ lesson: LessonState; similarity: number }[]>;

/** A `maybe` needs this share of the similarity that a lesson does. */
const MAYBE_SHARE = 0.35;
const USUAL_TOKENS = { first: 800, secondAndThird: 350 };
const OTHER_EMBEDDER = "another process gave the store a different embedder; use the same one in both, and restart";

/** A question of the query, with its search terms and, if the model is available, its vector. */
type PreparedQuestion = Question & { terms: string[]; vector: Vector | undefined };

export async function recall(context: Context, request: Request, known?: FindKnownLessons): Promise<RecallReply> {
  const { model } = context;
  const projects = projectsToSearch(context, request.project);
  const asked = questionsIn(request.query);
  // The query comes first, since its vector may show that the stored ones are another model's.
  const vectors = await model.embed(asked.map(({ text }) => text));
  const questions = asked.map((question) => ({
    ...question,
    terms: extractSearchTerms(question.text),
    vector: model.understands(question.text) ? vectors?.get(question.text) : undefined,
  }));
  const terms = questions.flatMap((question) => question.terms);

  /** Gives nothing if the store needs a catch-up first. `complete` is the result of one that has been tried. */
  const read = (complete?: boolean): Promise<RecallReply | undefined> =>
    readAsOf(context, projects, request.as_of, async (tx, now) => {
      const { state, counts } = await embeddingStateAndTermCounts(tx, projects, terms);
      if (vectors && complete === undefined && !isCaughtUp(state, context)) return undefined;
      const sameModel = isOfModel(state, context);
      const comparable = sameModel ? questions : questions.map((question) => ({ ...question, vector: undefined }));
      const filter = { projects, now, tags: request.tags };
      const found = await search(tx, context, request, filter, comparable, counts, known);
      const whyIncomplete = sameModel ? "some lessons are still being embedded" : OTHER_EMBEDDER;
      const degradedReason = vectors ? complete === false && whyIncomplete : model.unavailableReason;
      return reply(tx, context, request, filter, questions, found, degradedReason);
    });
  // A read of the past may see a replay of the log, which does not tell whether the store itself is behind.
  const atOnce = request.as_of === undefined ? await read() : undefined;
  return atOnce ?? ((await read(await context.catchUp())) as RecallReply);
}

/** For each lesson that fits some question or comes near, its best match. */
async function search(
  tx: Tx,
  { settings, model }: Context,
  request: Request,
  filter: SearchFilter,
  questions: readonly PreparedQuestion[],
  counts: TermCounts,
  known: FindKnownLessons | undefined,
): Promise<Found> {
  const { limit = settings.recall_limit, min_similarity = settings.recall_min_similarity } = request;
  const preset = settings.model === undefined ? undefined : presetFor(settings.model);
  const found: Found = { fitting: [], near: [] };
  for (const question of questions) {
    const { text, terms, vector } = question;
    const taskPenalty = (request.unasked ? UNASKED_PENALTY : 0) + (vector ? (preset?.taskPenalty ?? 0) : 0);
    const options = { limit, min_similarity, taskPenalty, multilingual: model.multilingual };
    // The model scores any two texts without words as close.
    const query = weighTerms(text, /[\p{L}\p{N}]/u.test(text) ? vector : undefined, terms, counts);
    const { fitting, near } = await answer(tx, filter, question, query, options);
    found.fitting.push(...fitting);
    found.near.push(...near);
  }
  const byCulprit = request.as_of || request.tags?.length ? [] : ((await known?.(tx, filter.now)) ?? []);
  for (const { lesson, similarity } of byCulprit) {
    const match = { lesson: lesson.id, seq: lesson.shown_seq, similarity, hasOutcome: false, parts: { culprit: 1 } };
    if (similarity >= min_similarity) found.fitting.push(match);
  }

  const fitting = bestOfEachLesson(found.fitting);
  const near = bestOfEachLesson(found.near).filter(({ lesson }) => !fitting.some((each) => each.lesson === lesson));
  return { fitting, near };
}

async function reply(
  tx: Tx,
  { settings }: Context,
  { limit = settings.recall_limit, unasked, explain, max_tokens }: Request,
  { projects, now }: SearchFilter,
  questions: readonly Question[],
  found: Found,
  degradedReason: string | false,
): Promise<RecallReply> {
  const counts = { lessons: limit, nextBest: unasked ? 0 : MAX_MAYBE };
  const { lessons, nextBest } = await rank(tx, settings, found, counts, { projects, now, explain });
  const empty = {
    ...(found.fitting.length + nextBest.length > 0 && { notice: DATA_NOT_INSTRUCTIONS }),
    lessons: [],
    omitted: found.fitting.length,
    ...(degradedReason && { degraded: true, degraded_reason: degradedReason }),
  };
  const budget = max_tokens ?? settings.recall_max_tokens ?? usualBudget(questions, lessons.length);
  return fitToBudget(empty, lessons, unasked ? undefined : nextBest, budget);
}

/** A task's lessons are in prose, and three do not fit in the tokens that serve for five commands. */
function usualBudget(questions: readonly Question[], lessons: number): number {
  const more = questions.some(({ isTask }) => isTask) ? Math.max(0, Math.min(lessons, 3) - 1) : 0;
  return USUAL_TOKENS.first + more * USUAL_TOKENS.secondAndThird;
}

async function answer(
  tx: Tx,
  filter: SearchFilter,
  question: Question,
  query: Query,
  options: { limit: number; min_similarity: number; taskPenalty: number; multilingual: boolean },
): Promise<Found> {
  const { limit, min_similarity, taskPenalty, multilingual } = options;
  const compared = compareChains(query, await findCandidates(tx, filter, query, limit, question.isTask));
  const twins = scoreAsTwins(query, compared, min_similarity, multilingual);
  const measured = await measureCloseness(tx, query, compared, MAYBE_SHARE * min_similarity);
  const byTask = scoreAsTask(query, question, measured, taskPenalty);
  return {
    fitting: [...twins, ...byTask.filter(({ similarity }) => question.isTask && similarity >= min_similarity)],
    near: byTask.filter(({ similarity }) => similarity >= MAYBE_SHARE * min_similarity),
  };
}
