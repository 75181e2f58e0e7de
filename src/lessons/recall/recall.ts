import type * as z from "zod";
import type { Vector } from "../../embedding/vector.js";
import { DATA_NOT_INSTRUCTIONS } from "../../render/stored-text.js";
import type { RecallReply, RecallRequest } from "../../schemas/recall.js";
import { presetFor } from "../../settings/model-presets.js";
import { linksTouching } from "../../store/queries/links.js";
import type { SearchFilter } from "../../store/queries/search.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { readAsOf } from "../as-of.js";
import { vectorsMatchModel } from "../backlog.js";
import { type Context, projectsToSearch } from "../context.js";
import { stronglyLinkedLessons } from "../links.js";
import { measureCloseness } from "./closeness.js";
import { compareChains } from "./compare.js";
import { fitToBudget, MAX_MAYBE } from "./fit-to-budget.js";
import { prepareQuery } from "./query.js";
import { type Question, questionsIn } from "./questions.js";
import { bestOfEachLesson, type Found, rank } from "./rank.js";
import { findCandidates } from "./search.js";
import { mayFitTask, scoreAsTask, UNASKED_PENALTY } from "./task-score.js";
import { scoreAsTwins } from "./twin-score.js";

type Request = z.output<typeof RecallRequest>;

/** Finds lessons that bear on a query whatever their words, such as those about the culprit of an error in it. */
export type FindKnownLessons = (tx: Tx, now: number) => Promise<{ lesson: LessonState; similarity: number }[]>;

/** A `maybe` needs this share of the similarity that a lesson does. */
const MAYBE_SHARE = 0.35;
const USUAL_TOKENS = { first: 800, secondAndThird: 350 };
const OTHER_EMBEDDER = "another process gave the store a different embedder; use the same one in both, and restart";

export async function recall(context: Context, request: Request, known?: FindKnownLessons): Promise<RecallReply> {
  const { settings, model } = context;
  const { limit = settings.recall_limit, min_similarity = settings.recall_min_similarity, unasked = false } = request;
  const projects = projectsToSearch(context, request.project);
  const preset = settings.model === undefined ? undefined : presetFor(settings.model);
  const questions = questionsIn(request.query);
  // The query comes first, since its vector may show that the stored ones are another model's.
  const vectors = await model.embed(questions.map(({ text }) => text));
  const complete = await context.catchUp();

  return readAsOf(context, projects, request.as_of, async (tx, now) => {
    const sameModel = await vectorsMatchModel(tx, context);
    const found: Found = { fitting: [], near: [] };
    for (const question of questions) {
      const vector = sameModel && model.understands(question.text) ? vectors?.get(question.text) : undefined;
      const taskPenalty = (unasked ? UNASKED_PENALTY : 0) + (vector ? (preset?.taskPenalty ?? 0) : 0);
      const options = { limit, min_similarity, taskPenalty, multilingual: model.multilingual };
      const { fitting, near } = await answer(tx, { projects, now, tags: request.tags }, question, vector, options);
      found.fitting.push(...fitting);
      found.near.push(...near);
    }
    for (const { lesson, similarity } of request.as_of || request.tags?.length ? [] : ((await known?.(tx, now)) ?? []))
      if (similarity >= min_similarity)
        found.fitting.push({
          lesson: lesson.id,
          seq: lesson.shown_seq,
          similarity,
          hasOutcome: false,
          parts: { culprit: 1 },
        });

    const fitting = bestOfEachLesson(found.fitting);
    const near = bestOfEachLesson(found.near).filter(({ lesson }) => !fitting.some((each) => each.lesson === lesson));
    const counts = { lessons: limit, nextBest: unasked ? 0 : MAX_MAYBE };
    const { lessons, nextBest } = await rank(tx, settings, { fitting, near }, counts, {
      now,
      explain: request.explain,
    });
    const links = await linksTouching(
      tx,
      lessons.map(({ id }) => id),
    );
    for (const lesson of lessons) {
      const linked = await stronglyLinkedLessons(tx, lesson.id, links, projects, now);
      if (linked.length > 0) lesson.linked = linked;
    }

    const whyIncomplete = sameModel ? "some lessons are still being embedded" : OTHER_EMBEDDER;
    const degradedReason = vectors ? !complete && whyIncomplete : model.unavailableReason;
    const empty = {
      ...(fitting.length + nextBest.length > 0 && { notice: DATA_NOT_INSTRUCTIONS }),
      lessons: [],
      omitted: fitting.length,
      ...(degradedReason && { degraded: true, degraded_reason: degradedReason }),
    };
    const max_tokens = request.max_tokens ?? settings.recall_max_tokens ?? usualBudget(questions, lessons.length);
    return fitToBudget(empty, lessons, unasked ? undefined : nextBest, max_tokens);
  });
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
  vector: Vector | undefined,
  options: { limit: number; min_similarity: number; taskPenalty: number; multilingual: boolean },
): Promise<Found> {
  const { limit, min_similarity, taskPenalty, multilingual } = options;
  // The model scores any two texts without words as close.
  const query = await prepareQuery(
    tx,
    filter.projects,
    question.text,
    /[\p{L}\p{N}]/u.test(question.text) ? vector : undefined,
  );
  const compared = compareChains(query, await findCandidates(tx, filter, query, limit, question.isTask));
  const twins = scoreAsTwins(query, compared, min_similarity, multilingual);
  const measured = await measureCloseness(
    tx,
    query,
    compared.filter(mayFitTask(question)),
    MAYBE_SHARE * min_similarity,
  );
  const byTask = scoreAsTask(query, question, measured, taskPenalty);
  return {
    fitting: [...twins, ...byTask.filter(({ similarity }) => question.isTask && similarity >= min_similarity)],
    near: byTask.filter(({ similarity }) => similarity >= MAYBE_SHARE * min_similarity),
  };
}
