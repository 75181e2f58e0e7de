import { type Context, projectsToCount } from "../../lessons/context.js";
import { isoTime } from "../../lessons/present.js";
import type { Denial, DenialReason, DenialsReply } from "../../schemas/denials.js";
import type { ParsedRequest } from "../../schemas/methods.js";
import type { StoredDenial } from "../../store/guard-schema.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import { countNotes, latestNotes } from "../../store/queries/notes.js";
import { lastPurgeOfDenials } from "../../store/queries/purge.js";
import { loadProjectState, type ProjectState } from "../state/stored-state.js";

/** The latest denials, repairs and overrides, each reason with whether it has been switched off since. */
export function listDenials(context: Context, request: ParsedRequest<"denials">): Promise<DenialsReply> {
  const projects = projectsToCount(context, request.project);
  return context.store.read(async (tx) => {
    const states = new Map<string, ProjectState>();
    const denials: Denial[] = [];
    for (const { project, at, value } of await latestNotes<StoredDenial>(tx, "denial", projects, request.limit)) {
      const state = states.get(project) ?? (await loadProjectState(tx, { project }));
      states.set(project, state);
      const { token: _, ...denial } = value;
      const reasons: DenialReason[] = [];
      for (const { project: _, ...reason } of denial.reasons) {
        const lesson = reason.lesson_id ? await resolveLesson(tx, reason.lesson_id) : undefined;
        const muted = state.rules?.[reason.id]?.muted ?? false;
        reasons.push({ ...reason, muted, marked_wrong: lesson?.silenced === 1 });
      }
      denials.push({ at: isoTime(at), project, ...denial, reasons });
    }
    const total = await countNotes(tx, "denial", projects);
    const purgedAt = total === 0 ? await lastPurgeOfDenials(tx, projects) : undefined;
    return { denials, total, ...(purgedAt !== undefined && { purged_at: isoTime(purgedAt) }) };
  });
}
