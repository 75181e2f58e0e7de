import { type Context, projectsToCount } from "../../lessons/context.js";
import { isoTime } from "../../lessons/present.js";
import { describeRule, ruleId } from "../../rules/rule.js";
import { uniqueBy } from "../../runtime/arrays.js";
import type { Denial, DenialReason, DenialsReply } from "../../schemas/denials.js";
import type { ParsedRequest } from "../../schemas/methods.js";
import type { StoredDenial, StoredReason } from "../../store/guard-schema.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import { countNotes, latestNotes } from "../../store/queries/notes.js";
import { lastPurgeOfDenials } from "../../store/queries/purge.js";
import type { LessonState } from "../../store/schema.js";
import { cueIdOfLesson } from "../model/cue.js";
import { loadMuted } from "../storage/state.js";

/** The latest denials, repairs and overrides, each reason with whether it has been switched off since. */
export function listDenials(context: Context, request: ParsedRequest<"denials">): Promise<DenialsReply> {
  const projects = projectsToCount(context, request.project);
  return context.store.read(async (tx) => {
    const mutes = new Map<string, Set<string>>();
    const denials: Denial[] = [];
    for (const { project, at, value } of await latestNotes<StoredDenial>(tx, "denial", projects, request.limit)) {
      const muted = mutes.get(project) ?? (await loadMuted(tx, { project }));
      mutes.set(project, muted);
      const { token: _, ...denial } = value;
      const reasons: DenialReason[] = [];
      for (const stored of denial.reasons) {
        const lesson = stored.lesson_id ? await resolveLesson(tx, stored.lesson_id) : undefined;
        for (const { project: _, ...reason } of asItIsNow(stored, lesson))
          reasons.push({ ...reason, muted: muted.has(reason.id), marked_wrong: lesson?.silenced === 1 });
      }
      denials.push({ at: isoTime(at), project, ...denial, reasons: uniqueBy(reasons, ({ id }) => id) });
    }
    const total = await countNotes(tx, "denial", projects);
    const purgedAt = total === 0 ? await lastPurgeOfDenials(tx, projects) : undefined;
    return { denials, total, ...(purgedAt !== undefined && { purged_at: isoTime(purgedAt) }) };
  });
}

/** A rule's id follows from what it stops. If the lesson's `when` has changed since, muting the old id would do nothing. */
function asItIsNow(reason: StoredReason, lesson: LessonState | undefined): StoredReason[] {
  const rules = (lesson?.whens ?? []).map((when) => ({ id: ruleId({ when }), stops: describeRule({ when }) }));
  const isOfLesson = reason.kind === "rule" || reason.id === cueIdOfLesson(lesson?.id ?? "");
  if (!isOfLesson || rules.length === 0 || rules.some(({ id }) => id === reason.id)) return [reason];
  return rules.map((rule) => ({ ...reason, ...rule, kind: "rule" }));
}
