import { activeFixes } from "../../lessons/fixes.js";
import { presentLessons } from "../../lessons/present.js";
import { compareChains } from "../../lessons/recall/compare.js";
import { prepareQuery } from "../../lessons/recall/query.js";
import { findCandidates } from "../../lessons/recall/search.js";
import { scoreAsTwins } from "../../lessons/recall/twin-score.js";
import { mayWarn } from "../../lessons/strength.js";
import type { Warning } from "../../schemas/guard.js";
import { GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import type { Tx } from "../../store/store.js";
import { errorExcerpt } from "../../text/error-excerpt.js";
import { toWarning } from "../decide/warnings.js";
import type { MistakeCue } from "../model/cue.js";
import type { OutcomeSnapshot } from "../model/snapshot.js";

/** The similarity that an error needs. It is high, since only words are compared and nobody asked for the lesson. */
const MIN_ERROR_SIMILARITY = 0.8;
const MAX_OFFERS = 2;

/** The lessons with a fix for a failure: those of the cues that it is blamed on, or else those with the same error. */
export async function offerFixes(tx: Tx, snapshot: OutcomeSnapshot, now: number): Promise<Warning[]> {
  const { site, culprits, blamedCues, outcome } = snapshot;
  if (culprits.length === 0) return [];
  const offers: Warning[] = [];
  const consider = async (id: string | null, cue: MistakeCue | undefined, confidence: number): Promise<void> => {
    const lesson = id && offers.length < MAX_OFFERS ? await resolveLesson(tx, id) : undefined;
    if (lesson?.kind !== "mistake" || activeFixes(lesson).length === 0 || !mayWarn(lesson, now)) return;
    if (offers.some((offer) => offer.id === lesson.id)) return;
    offers.push(...(await presentLessons(tx, [lesson])).map((shown) => toWarning(shown, cue, confidence)));
  };
  for (const cue of blamedCues) await consider(cue.lesson, cue, 1);
  if (offers.length > 0) return offers;

  const projects = [site.project, GLOBAL_PROJECT];
  const query = await prepareQuery(tx, projects, errorExcerpt(outcome.output), undefined);
  // "Permission denied" alone is too little to go on.
  if (query.terms.length < 3) return [];
  const candidates = await findCandidates(tx, { projects, now }, query, MAX_OFFERS);
  const judged = scoreAsTwins(query, compareChains(query, candidates), MIN_ERROR_SIMILARITY);
  for (const { lesson, similarity } of judged.sort((a, b) => b.similarity - a.similarity))
    await consider(lesson, undefined, similarity);
  return offers;
}
