import { renderRecall } from "../../render/recall.js";
import type { RecalledLesson, RecallReply } from "../../schemas/recall.js";
import { remembered } from "../../text/remembered.js";
import { estimateTokens } from "../../text/tokens.js";
import { shortened } from "../present.js";

/** Lengths to which each text of a lesson may be cut, longest first. */
const LENGTHS = [4000, 1200, 600, 300, 160, 80];
/** The first lessons are shortened to make room for each other; later ones come only if there is room. */
const SHARERS = 3;

/**
 * Adds as many lessons to a reply as fit, best first. Clients show a model either the JSON or the text, so both must
 * fit; only for the best lesson is it enough that the text does.
 */
export function fitToBudget(empty: RecallReply, lessons: readonly RecalledLesson[], maxTokens: number): RecallReply {
  const replyWith = (chosen: RecalledLesson[]): RecallReply => ({
    ...empty,
    lessons: chosen,
    omitted: empty.omitted - chosen.length,
  });
  // Most forms of a lesson are the same, since its texts are shorter than the lengths.
  const estimate = remembered(100_000, estimateTokens);
  const cost = (value: object): number => estimate(JSON.stringify(value));
  const textFits = (chosen: RecalledLesson[]): boolean => estimateTokens(renderRecall(replyWith(chosen))) <= maxTokens;

  const chosen: RecalledLesson[] = [];
  let room = maxTokens - cost(empty);
  for (const [at, lesson] of lessons.entries()) {
    const forms = LENGTHS.map((length) => shortened(lesson, length));
    const others = lessons.slice(at + 1, SHARERS).reduce((sum, other) => sum + cost(shortened(other, 160)), 0);
    const form =
      forms.slice(0, -1).find((each) => cost(each) <= room - others) ??
      forms.slice(-2).find((each) => cost(each) <= room) ??
      (at === 0 ? forms.slice(-2).find((each) => textFits([each])) : undefined);
    if (!form) break;
    chosen.push(form);
    room -= cost(form);
  }
  while (chosen.length > 0 && !textFits(chosen)) chosen.pop();
  return replyWith(chosen);
}
