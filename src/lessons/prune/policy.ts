import { MemoryError } from "../../runtime/errors.js";
import { DAY } from "../../schemas/vocabulary.js";
import type { PrunePolicy, Settings } from "../../settings/schema.js";
import { warnedCues } from "../../store/queries/cues.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import type { Tx } from "../../store/store.js";
import type { Context } from "../context.js";
import { strengthOf } from "../strength.js";
import type { PruneRules } from "./plan.js";
import type { Request } from "./steps.js";

/** The rules that a request asks for, as they stand now. */
export async function rulesFor(tx: Tx, context: Context, request: Request, project: string): Promise<PruneRules> {
  const policy = findPolicy(context.settings, request.policy);
  const now = context.now();
  const warnings = await warningsByLesson(tx, project);
  return {
    minFrequency: request.min_frequency ?? policy.min_frequency ?? 0,
    staleBefore: now - (request.stale_days ?? policy.stale_days ?? Number.POSITIVE_INFINITY) * DAY,
    minStrength: policy.min_strength ?? 0,
    maxLessons: policy.max_lessons ?? Number.POSITIVE_INFINITY,
    strength: (lesson) => strengthOf(lesson, now, context.settings.half_life_days),
    uses({ id, helpful, helped_at }) {
      const warned = warnings.get(id);
      if (helped_at === null) return warned;
      return { count: helpful + (warned?.count ?? 0), at: Math.max(helped_at, warned?.at ?? helped_at) };
    },
    strict: policy.strict ?? false,
  };
}

async function warningsByLesson(tx: Tx, project: string): Promise<Map<string, { count: number; at: number }>> {
  const warnings = new Map<string, { count: number; at: number }>();
  for (const cue of await warnedCues(tx, project)) {
    const lesson = await resolveLesson(tx, cue.lesson_id ?? "");
    const { count = 0, at = 0 } = warnings.get(lesson?.id ?? "") ?? {};
    if (lesson) warnings.set(lesson.id, { count: count + cue.warnings, at: Math.max(at, cue.warned_at ?? 0) });
  }
  return warnings;
}

export function policiesOf(settings: Settings): Map<string, PrunePolicy> {
  const rules = { min_frequency: settings.prune_min_frequency, stale_days: settings.prune_stale_days };
  return new Map(Object.entries({ default: rules, strict: { ...rules, strict: true }, ...settings.prune_policies }));
}

function findPolicy(settings: Settings, name = "default"): PrunePolicy {
  const policies = policiesOf(settings);
  const policy = policies.get(name);
  if (policy) return policy;
  throw new MemoryError(
    "invalid_argument",
    `"policy" must be one of ${[...policies.keys()].join(", ")}; got ${JSON.stringify(name)}. The setting prune_policies adds more.`,
  );
}
