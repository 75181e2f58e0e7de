import { sum } from "../../runtime/arrays.js";
import type { RecalledLesson } from "../../schemas/recall.js";
import { SEVERITIES, SOURCES } from "../../schemas/vocabulary.js";
import type { Settings } from "../../settings/schema.js";
import { type ShownLesson, shownLessons } from "../../store/queries/shown-lessons.js";
import type { LessonState } from "../../store/schema.js";
import type { ProjectFilter, Tx } from "../../store/store.js";
import { stronglyLinkedLessons } from "../links.js";
import { DEFAULT_SEVERITY, presentLesson, roundScore } from "../present.js";
import { lessonStrength } from "../strength.js";

/** One record of a lesson, and how well it answers a query. */
export interface Match {
  lesson: string;
  seq: number;
  hasOutcome: boolean;
  similarity: number;
  parts: Record<string, number>;
}

/** A lesson is shown in the words of the record that answers the query best: among equals, the fullest and latest. */
export function bestOfEachLesson(matches: readonly Match[]): Match[] {
  const worstFirst = matches.toSorted(
    (a, b) => a.similarity - b.similarity || Number(a.hasOutcome) - Number(b.hasOutcome) || a.seq - b.seq,
  );
  return [...new Map(worstFirst.map((match) => [match.lesson, match])).values()];
}

/** What fits a query, and what comes near. */
export interface Found {
  fitting: Match[];
  near: Match[];
}

/** The best lessons that fit, by their similarity and their own weight, and the next best of all the rest. */
export async function rank(
  tx: Tx,
  settings: Settings,
  { fitting, near }: Found,
  counts: { lessons: number; nextBest: number },
  { projects, now, explain }: { projects: ProjectFilter; now: number; explain: boolean | undefined },
): Promise<{ lessons: RecalledLesson[]; nextBest: RecalledLesson[] }> {
  const overflow = Math.max(0, fitting.length - counts.lessons);
  const nearest = near
    .toSorted((a, b) => b.similarity - a.similarity)
    .slice(0, Math.max(0, counts.nextBest - overflow));
  const stored = await shownLessons(tx, [...fitting, ...nearest]);
  const weigh = ({ lesson, seq, similarity, parts }: Match) => {
    const shown = stored.get(lesson) as ShownLesson;
    const own = lessonWeight(shown.state, settings, now);
    const confidence = similarity * (1 - WEIGHT_INFLUENCE + WEIGHT_INFLUENCE * own.weight);
    return { shown, seq, similarity, confidence, parts, own };
  };
  const best = fitting.map(weigh).sort((a, b) => b.confidence - a.confidence || b.seq - a.seq);
  const ranked = [...best.slice(0, counts.lessons + counts.nextBest), ...nearest.map(weigh)];

  const count = fitting.length - overflow;
  const returned = ranked.slice(0, count).map(({ shown }) => shown);
  const linked = await stronglyLinkedLessons(tx, returned, projects, now);
  const all = ranked.map(({ shown, similarity, confidence, parts, own }) => ({
    ...presentLesson(shown),
    similarity: roundScore(similarity),
    confidence: roundScore(confidence),
    ...(explain && {
      explain: Object.fromEntries(
        Object.entries({ ...parts, ...own }).map(([name, value]) => [name, roundScore(value)]),
      ),
    }),
    ...(linked.get(shown.state.id)?.length && { linked: linked.get(shown.state.id) }),
  }));
  return { lessons: all.slice(0, count), nextBest: all.slice(count) };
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
  return { ...parts, weight: total === 0 ? 1 : weighted / total };
}
