import { renderRecall } from "../../render/recall.js";
import { oneLine } from "../../render/stored-text.js";
import { sum } from "../../runtime/arrays.js";
import type { RecalledLesson, RecallReply } from "../../schemas/recall.js";
import { estimateTokens } from "../../text/estimate-tokens.js";
import { memoizeByText } from "../../text/memoize.js";
import { shortenLesson, shortenText } from "../present.js";

export const MAX_MAYBE = 5;

/** The lengths to which a lesson's fix may be cut, shortest first. Its other texts are cut four times as short. */
const FIX_LENGTHS = [160, 240, 320, 400, 500, 640, 800, 1000, 1200, 1500, 2000, 2600, 4000, 8000, 16_000];
/** No lesson is cut below this to make room for the next. */
const FAIR_FIX_LENGTH = 400;
const MIN_TEXT_LENGTH = 80;
/** The first lessons share the budget in these proportions. Later ones come only if there is room. */
const SHARES = [3, 2, 2];
/** Room is kept for `maybe` until a reply names this many lessons in all. */
const MIN_LESSONS_NAMED = 5;
const SUMMARY_LENGTHS = { topic: 70, inAll: 160 };

type Maybe = NonNullable<RecallReply["maybe"]>[number];

// Most forms of a lesson are the same, since its texts are shorter than the lengths.
const estimate = memoizeByText(50_000, estimateTokens);
const cost = (value: object): number => estimate(JSON.stringify(value)) + 1;
const cut = (lesson: RecalledLesson, fixLength: number): RecalledLesson =>
  shortenLesson(lesson, Math.max(MIN_TEXT_LENGTH, fixLength / 4), fixLength);

/**
 * Adds as many lessons to a reply as fit, best first. The rest, and then the `nextBest`, go under `maybe` as one line
 * each. Clients show a model either the JSON or the text, so both must fit; only for the best lesson is it enough that
 * the text does.
 */
export function fitToBudget(
  empty: RecallReply,
  lessons: readonly RecalledLesson[],
  nextBest: readonly RecalledLesson[] | undefined,
  maxTokens: number,
): RecallReply {
  const lines = (nextBest ? [...lessons, ...nextBest] : []).slice(0, lessons.length + MAX_MAYBE).map(summarize);
  const lineCosts = lines.map(cost);
  const budget = maxTokens - cost({ ...empty, maybe: [] });
  const chosen = chooseLessons(lessons, (count) => budget - sum(lineCosts.slice(count, MIN_LESSONS_NAMED)));
  if (chosen.length === 0 && lessons[0]) chosen.push(largestForm(lessons[0], budget));

  let tokensLeft = budget - sum(chosen.map(({ tokens }) => tokens));
  const maybe = lines.slice(chosen.length, chosen.length + MAX_MAYBE).filter((_, at) => {
    tokensLeft -= lineCosts[chosen.length + at] as number;
    return tokensLeft >= 0;
  });
  const reply = (): RecallReply => ({
    ...empty,
    lessons: chosen.map(({ lesson }) => lesson),
    ...(maybe.length > 0 && { maybe }),
    omitted: empty.omitted - chosen.length,
  });
  while (maybe.length + chosen.length > 0 && estimateTokens(renderRecall(reply())) > maxTokens)
    maybe.pop() ?? chosen.pop();
  return reply();
}

/** A lesson cut to some length, and what it then costs. */
interface Form {
  lesson: RecalledLesson;
  tokens: number;
}

const formOf = (lesson: RecalledLesson): Form => ({ lesson, tokens: cost(lesson) });

/** `roomFor` gives the tokens that so many lessons may take together. */
function chooseLessons(lessons: readonly RecalledLesson[], roomFor: (count: number) => number): Form[] {
  const least = lessons.slice(0, SHARES.length).map((lesson) => cost(cut(lesson, FAIR_FIX_LENGTH)));
  while (least.length > 0 && sum(least) > roomFor(least.length)) least.pop();

  // From the last to the first, so that what a short lesson does not need goes to a better one.
  const chosen: Form[] = [];
  let spare = roomFor(least.length) - sum(least);
  for (const [at, tokens] of [...least.entries()].reverse()) {
    const share = (SHARES[at] as number) / sum(SHARES.slice(0, at + 1));
    const form = largestForm(lessons[at] as RecalledLesson, tokens + spare * share);
    chosen.unshift(form);
    spare -= form.tokens - tokens;
  }
  if (chosen.length < SHARES.length) return chosen;

  for (const lesson of lessons.slice(chosen.length)) {
    const room = roomFor(chosen.length + 1) - sum(chosen.map(({ tokens }) => tokens));
    if (cost(cut(lesson, FAIR_FIX_LENGTH)) > room) break;
    chosen.push(largestForm(lesson, room));
  }
  return chosen;
}

/** The longest form of a lesson within some tokens, or else its shortest. */
function largestForm(lesson: RecalledLesson, tokens: number): Form {
  const formAt = (at: number): Form => formOf(cut(lesson, FIX_LENGTHS[at] as number));
  let [low, high] = [0, FIX_LENGTHS.length - 1];
  let best: Form | undefined;
  // Most lessons are short, so the longest form is tried first.
  for (let at = high; low <= high; at = (low + high) >> 1) {
    const form = formAt(at);
    if (form.tokens <= tokens) [best, low] = [form, at + 1];
    else high = at - 1;
  }
  return best ?? formAt(0);
}

/** What a lesson is about, and its advice, in one line. */
function summarize({ id, situation, action, feedback, fix }: RecalledLesson): Maybe {
  const topic = shortenText(situation || action || feedback, SUMMARY_LENGTHS.topic);
  const advice = shortenText(fix ?? feedback, SUMMARY_LENGTHS.inAll - topic.length, !fix);
  return { id, summary: oneLine(topic ? `${topic} → ${advice}` : advice) };
}
