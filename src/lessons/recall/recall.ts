import type * as z from "zod";
import { NOTICE } from "../../render/quote.js";
import type { RecalledLesson, RecallReply, RecallRequest } from "../../schemas/recall.js";
import { lessonsById } from "../../store/queries/lessons.js";
import { linksTouching } from "../../store/queries/links.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { decisive } from "../../text/decisive.js";
import { readAsOf } from "../as-of.js";
import { ownsVectors } from "../catch-up.js";
import { type Context, projectsToSearch } from "../context.js";
import { strongLinks } from "../links.js";
import { present, rounded } from "../present.js";
import { fitToBudget } from "./budget.js";
import { findCandidates } from "./candidates.js";
import { weighQuery } from "./query.js";
import { confidenceOf, weigh } from "./rank.js";
import { type Judged, judge } from "./relevance.js";

type Request = z.output<typeof RecallRequest>;

/** Lessons that are known to bear on a query, whatever their words. */
export type KnownLessons = (tx: Tx, now: number) => Promise<{ lesson: LessonState; similarity: number }[]>;

type Relevant = Pick<Judged, "lesson" | "seq" | "similarity" | "hasOutcome"> & { parts: Record<string, number> };

export async function recall(context: Context, request: Request, known?: KnownLessons): Promise<RecallReply> {
  const { settings, model } = context;
  const {
    limit = settings.recall_limit,
    min_similarity = settings.recall_min_similarity,
    max_tokens = settings.recall_max_tokens,
  } = request;
  const projects = projectsToSearch(context, request.project);
  const text = decisive(request.query);
  // The query comes first, since its vector may show that the stored ones are another model's.
  const vector = (await model.embed([text]))?.get(text);
  const complete = await context.catchUp();

  return readAsOf(context, projects, request.as_of, async (tx, now) => {
    const owned = await ownsVectors(tx, context);
    // The model scores any two texts in a script that it cannot read as close, and any two without words.
    const readable = owned && /[\p{L}\p{N}]/u.test(text) && model.reads(text);
    const query = await weighQuery(tx, projects, text, readable ? vector : undefined);
    const candidates = await findCandidates(tx, { projects, now, tags: request.tags }, query, limit);
    const watched = (request.as_of || request.tags?.length ? [] : ((await known?.(tx, now)) ?? []))
      .filter(({ similarity }) => similarity >= min_similarity)
      .map(({ lesson, similarity }) => ({
        lesson: lesson.id,
        seq: lesson.shown_seq,
        similarity,
        hasOutcome: false,
        parts: { culprit: 1 },
      }));
    const relevant = bestOfEachLesson([...judge(query, candidates, min_similarity), ...watched]);
    const lessons = await rank(tx, context, relevant, { now, limit, explain: request.explain });
    const links = await linksTouching(
      tx,
      lessons.map(({ id }) => id),
    );
    for (const lesson of lessons) {
      const linked = await strongLinks(tx, lesson.id, links, projects, now);
      if (linked.length > 0) lesson.linked = linked;
    }

    const trouble = !vector
      ? model.trouble
      : complete
        ? undefined
        : owned
          ? "some lessons are still being embedded"
          : OTHER_EMBEDDER;
    const empty = {
      ...(relevant.length > 0 && { notice: NOTICE }),
      lessons: [],
      omitted: relevant.length,
      ...(trouble && { degraded: true, degraded_reason: trouble }),
    };
    return fitToBudget(empty, lessons, max_tokens);
  });
}

const OTHER_EMBEDDER = "another process gave the store a different embedder; use the same one in both, and restart";

/** A lesson is shown in the words of the record that answers the query best: among equals, the fullest and latest. */
function bestOfEachLesson(judged: Relevant[]): Relevant[] {
  const worstFirst = judged.toSorted(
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
  const states = await lessonsById(
    tx,
    relevant.map((chain) => chain.lesson),
  );
  const ranked = relevant
    .map(({ lesson, seq, similarity, parts }) => {
      const state = { ...(states.get(lesson) as LessonState), shown_seq: seq };
      const own = weigh(state, context.settings, options.now);
      return { state, similarity, confidence: confidenceOf(similarity, own.weight), parts: { ...parts, ...own } };
    })
    .sort((a, b) => b.confidence - a.confidence || b.state.shown_seq - a.state.shown_seq)
    .slice(0, options.limit);

  const lessons = await present(
    tx,
    ranked.map(({ state }) => state),
  );
  return ranked.map(({ similarity, confidence, parts }, at) => ({
    ...(lessons[at] as RecalledLesson),
    similarity: rounded(similarity),
    confidence: rounded(confidence),
    ...(options.explain && {
      explain: Object.fromEntries(Object.entries(parts).map(([name, value]) => [name, rounded(value)])),
    }),
  }));
}
