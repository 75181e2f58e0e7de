import { SEVERITIES, SOURCES } from "../../schemas/vocabulary.js";
import type { Settings } from "../../settings/schema.js";
import type { LessonState } from "../../store/schema.js";
import { DEFAULT_SEVERITY } from "../present.js";
import { strengthOf } from "../strength.js";

/** The most that a lesson's own weight can take off its similarity. */
const SWAY = 0.25;

/** A lesson's own weight and its parts, each from 0 to 1. It orders what was found relevant, and admits nothing. */
export function weigh(
  lesson: LessonState,
  settings: Settings,
  now: number,
): Record<string, number> & { weight: number } {
  const parts = {
    frequency: 1 - 1 / Math.sqrt(lesson.frequency),
    strength: strengthOf(lesson, now, settings.half_life_days),
    helpfulness: (1 + lesson.helpful) / (2 + lesson.helpful + 2 * lesson.wrong),
    status: { resolved: 0, open: 0.5, regressed: 1 }[lesson.status],
    severity: SEVERITIES.indexOf(lesson.severity ?? DEFAULT_SEVERITY) / (SEVERITIES.length - 1),
    trust: SOURCES.indexOf(lesson.source) / (SOURCES.length - 1),
  };
  let [sum, all] = [0, 0];
  for (const name of Object.keys(parts) as (keyof typeof parts)[]) {
    sum += settings[`rank_${name}`] * parts[name];
    all += settings[`rank_${name}`];
  }
  return { ...parts, weight: all === 0 ? 1 : sum / all };
}

export function confidenceOf(similarity: number, weight: number): number {
  return similarity * (1 - SWAY + SWAY * weight);
}
