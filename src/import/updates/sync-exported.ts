// A row that was first seen at the very same time as a stored lesson has the same history: it is our own export, or a
// later state of a file that was imported before. Only what it has gained, or what was typed into it, is new.

import { isoTime } from "../../lessons/present.js";
import { hashJson } from "../../runtime/hash-json.js";
import type { Reply, SendParsedRequest } from "../../schemas/methods.js";
import { EDITABLE_TEXTS } from "../../schemas/vocabulary.js";
import type { RowReport } from "../rows/row.js";
import { loadImportedEntries } from "./sync-entries.js";

type FoundLesson = NonNullable<Reply<"find">["lesson"]>;

interface Synced {
  /** How much of the row's count is still to be recorded. */
  count: number;
  updated: boolean;
  /** The lesson to record it in, if the row's own words would not lead there. */
  same_as?: string | undefined;
}

/** Gives a function that takes a row's edits into its stored lesson, if it has one. */
export function createExportSync(send: SendParsedRequest): (row: RowReport, project: string) => Promise<Synced> {
  const findLesson = createLessonFinder(send);
  /** Several rows may have one history, and use up its count in turn. */
  const histories = new Map<string, { lesson: FoundLesson | undefined; unmatched: number }>();
  return async (row, project) => {
    const { count = 1, first_at, kind, situation, action, feedback, outcome, fix, when } = row.report;
    if (first_at === undefined) return { count, updated: false };
    const key = hashJson([project, kind, row.id, action, feedback, !(action && feedback) && [situation, fix]]);
    let history = histories.get(key);
    if (!history) {
      const lesson = await findLesson(row, project);
      history = { lesson, unmatched: lesson?.first_seen === isoTime(first_at) ? lesson.frequency : 0 };
      histories.set(key, history);
    }
    const { lesson } = history;
    const counted = Math.min(count, history.unmatched);
    history.unmatched -= counted;
    if (!lesson?.id || counted === 0) return { count, updated: false };

    // Only an export names its lesson. Elsewhere, another wording is that of another occurrence.
    const isReworded =
      row.id !== undefined &&
      EDITABLE_TEXTS.some((field) => row.report[field] && row.report[field] !== lesson.texts?.[field]);
    const hasNewWhen = !!when && !lesson.whens?.some((each) => JSON.stringify(each) === JSON.stringify(when));
    // An edit would take away a lesson's other `when`s, so a further one needs a record to store it.
    const addsWhen = hasNewWhen && row.otherWhens.length > 0;
    const isEdited = isReworded || hasNewWhen || (!!fix && !lesson.fixes.includes(fix));
    const texts = row.id ? { situation, action, feedback, outcome, fix } : { action: "", feedback: "", fix };
    const edits = { id: lesson.id, ...texts, other_fixes: row.otherFixes, when: addsWhen ? undefined : when };
    const { updated } = isEdited ? await send("updateExported", edits) : { updated: false };
    const same_as = isReworded || !(action && feedback) ? lesson.id : undefined;
    return { count: Math.max(count - counted, Number(addsWhen)), updated, same_as };
  };
}

/** Finds a row's lesson by its id, by its words, or by the id under which it was imported from another store. */
function createLessonFinder(
  send: SendParsedRequest,
): (row: RowReport, project: string) => Promise<FoundLesson | undefined> {
  const importedIds = new Map<string, Map<string | undefined, string>>();
  return async ({ id, report: { kind, situation, action, feedback, fix } }, project) => {
    const request = { project, kind, situation, action, feedback, fix };
    const { lesson } = await send("find", { ...request, id });
    if (lesson || !id) return lesson ?? undefined;
    if (!importedIds.has(project)) {
      const { stored } = await loadImportedEntries(send, project);
      importedIds.set(project, new Map(stored.map((entry) => [entry.exported_id, entry.lesson])));
    }
    const here = importedIds.get(project)?.get(id);
    return here ? ((await send("find", { ...request, id: here })).lesson ?? undefined) : undefined;
  };
}
