// Rewords a lesson as its file now has it, with no change of count. This runs where the store is.

import { commitEvent, newEvent } from "../../lessons/apply.js";
import type { Context } from "../../lessons/context.js";
import { findLesson, wasFixPurged } from "../../lessons/find.js";
import { activeFixes, isMoreTrusted } from "../../lessons/fixes.js";
import { validateWhen } from "../../rules/validate-when.js";
import type { ParsedRequest, Reply } from "../../schemas/methods.js";
import { EDITABLE_TEXTS, type Source } from "../../schemas/vocabulary.js";
import type { ReviseData } from "../../store/event.js";
import { eventsOfLesson } from "../../store/queries/events.js";
import type { Fix, LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { editKeyPrefix, entryOfRecord } from "./imported-entries.js";

type Edit = Omit<ReviseData, "lesson" | "change">;

/** Takes in what has changed in an entry since its last import. What others have changed in the lesson stays. */
export function updateEntry(context: Context, request: ParsedRequest<"updateEntry">): Promise<Reply<"updateEntry">> {
  return context.store.write(async (tx) => {
    const found = await entryOfRecord(tx, request.record);
    if (!found || (await wasFixPurged(tx, found.lesson.project, request.fix))) return { updated: false };
    const { entry, lesson } = found;
    const edit: Edit = {};
    for (const field of EDITABLE_TEXTS)
      if ((request[field] ?? "") !== (entry.texts[field] ?? "")) edit[field] = request[field] ?? "";
    if (request.fix && request.fix !== entry.texts.fix) edit.fix = request.fix;
    if (request.severity && request.severity !== entry.severity) edit.severity = request.severity;
    // A fix that an agent or a person has since given too is theirs, and stays.
    const outdated = lesson.fixes.find(
      ({ text, source }) => text === entry.texts.fix && text !== request.fix && source === "import",
    );
    const key = `${editKeyPrefix(entry.record)}${lesson.version}`;
    const commit = committer(tx, context, lesson);
    if (Object.keys(edit).length > 0) await commit({ change: "edit", ...edit }, "import", key);
    if (outdated) await commit({ change: "wrong", fix: outdated.text }, "import", `${key}:old`);
    return { updated: Object.keys(edit).length > 0 || outdated !== undefined };
  });
}

/** Takes in what was typed into an export. A text that the lesson has had before is only an older state of it. */
export function updateExported(
  context: Context,
  request: ParsedRequest<"updateExported">,
): Promise<Reply<"updateExported">> {
  return context.store.write(async (tx) => {
    const lesson = await findLesson(tx, "id", request.id);
    if (await wasFixPurged(tx, lesson.project, request.fix)) return { updated: false };
    const history = (await eventsOfLesson(tx, lesson.id)).map(({ data }) => data as Record<string, unknown>);
    const isNew = (field: string, value: unknown): boolean =>
      !!value && !history.some((data) => JSON.stringify(data[field]) === JSON.stringify(value));
    const edit: Edit = {};
    for (const field of [...EDITABLE_TEXTS, "fix"] as const)
      if (isNew(field, request[field])) edit[field] = request[field];
    const { when } = request.when && lesson.kind === "mistake" ? validateWhen(request.when) : {};
    if (isNew("when", when)) edit.when = when;
    if (Object.keys(edit).length === 0) return { updated: false };

    const commit = committer(tx, context, lesson);
    const outdated = edit.fix ? overwrittenFix(lesson, request.other_fixes ?? []) : undefined;
    const [best] = activeFixes(lesson).filter((fix) => fix !== outdated);
    // The new fix must come before the others. But a file is never trusted as a user is, whose fix repairs calls.
    await commit(
      { change: "edit", ...edit },
      edit.fix && best && isMoreTrusted(best.source, "import") ? "agent" : "import",
    );
    if (outdated) await commit({ change: "wrong", fix: outdated.text }, outdated.source);
    return { updated: true };
  });
}

/** The fix that the export no longer lists. If there are several, the newer ones came after the export was made. */
function overwrittenFix(lesson: LessonState, listed: readonly string[]): Fix | undefined {
  const unlisted = activeFixes(lesson).filter(({ text }) => !listed.includes(text));
  return unlisted.sort((a, b) => a.at - b.at)[0];
}

function committer(tx: Tx, context: Context, { id, project }: LessonState) {
  return (data: Omit<ReviseData, "lesson">, source: Source, idempotency_key?: string): Promise<unknown> =>
    commitEvent(
      tx,
      newEvent(context, { project, source, idempotency_key }, { type: "revise", data: { lesson: id, ...data } }),
    );
}
