import type { RecordInput } from "../../schemas/record.js";
import type { EventBody } from "../../store/event.js";
import { lessonsOfActions } from "../../store/queries/lessons.js";
import { wordingsWithFingerprints } from "../../store/queries/wordings.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { extractCommand } from "../../text/command.js";
import { fingerprint } from "../../text/fingerprint.js";
import { invalid, nodesOf } from "../find.js";
import { activeFixes, isMoreTrusted } from "../fixes.js";
import { linksBetween } from "../links.js";
import { planMerge } from "../merge/plan-merge.js";
import { changesPassages } from "../revise.js";

// What follows when a record names another lesson, by `same_as` or `replaces`, or plainly reverses one. Each is said in
// the events of `revise`, so that `split`, `restore` and `unlink` undo it.

export type Revision = Extract<EventBody, { type: "revise" }>["data"];

/** For how long a record may be sent again, to answer its reply, without counting twice. */
const ANSWER_WITHIN_MS = 60 * 60_000;
const MAX_LESSONS_OF_ACTION = 20;

/** Whether a record with `same_as` or `replaces` is the one that has just made this lesson, sent again. */
export function isSentAgain(report: RecordInput, lesson: LessonState, at: number): boolean {
  // Here the record only gives its own lesson another fix.
  if (report.replaces === lesson.id) return true;
  const isJustMade = lesson.frequency === 1 && Math.abs(at - lesson.last_seen) <= ANSWER_WITHIN_MS;
  return isJustMade && (report.same_as ? report.same_as !== lesson.id : report.replaces !== undefined);
}

/** The edit that keeps whatever a record which is sent again adds to its lesson, if it adds anything. */
export async function editForAdditions(tx: Tx, lesson: LessonState, record: Partial<Revision>): Promise<Revision[]> {
  const { fix, situation, severity, tags = [], when } = record;
  const texts = {
    ...(fix && !lesson.fixes.some(({ text }) => text === fix) && { fix }),
    ...(situation && situation !== lesson.texts.situation && { situation }),
  };
  const added = {
    ...texts,
    ...(severity && severity !== lesson.severity && { severity }),
    ...(tags.some((tag) => !lesson.tags.includes(tag)) && { tags: [...new Set([...lesson.tags, ...tags])] }),
    ...(when && JSON.stringify(when) !== JSON.stringify(lesson.whens[0]) && { when }),
  };
  if (Object.keys(added).length === 0) return [];
  return [{ lesson: lesson.id, change: "edit", ...added, passages: await changesPassages(tx, lesson, "edit", texts) }];
}

/** The changes that make a lesson part of the one that it repeats. */
export async function mergeInto(tx: Tx, same: LessonState, lesson: LessonState): Promise<Revision[]> {
  return [{ lesson: same.id, change: "merge", ...(await planMerge(tx, same, lesson)) }];
}

/** The changes that retire a lesson's earlier fixes, where the record that `replaces` it has its action and feedback. */
export function retireOtherFixes(lesson: LessonState, { fix, source = "agent" }: RecordInput): Revision[] {
  const earlier = activeFixes(lesson).filter(({ text }) => text !== fix);
  if (!fix || earlier.length === 0)
    throw invalid('"replaces" names a lesson that says just this. Send the new "fix", or leave "replaces" out.');
  if (earlier.some((each) => isMoreTrusted(each.source, source)))
    throw invalid(
      'That lesson\'s fix came from a more trusted source, which must retire it. Leave "replaces" out to add yours.',
    );
  return earlier.map(({ text }) => ({ lesson: lesson.id, change: "wrong", fix: text, reason: "replaced" }));
}

/** The changes that archive an older lesson, and link it to the one that holds now. */
export async function overturn(tx: Tx, older: LessonState, newer: LessonState): Promise<Revision[]> {
  // The advice has swung back, to a lesson that had been overturned itself.
  const wasOverturned = (await linksBetween(tx, newer.id, older.id, "evolved_into")).length > 0;
  return [
    ...(wasOverturned
      ? [{ lesson: newer.id, change: "unlink", other: older.id, relation: "evolved_into" } as const]
      : []),
    ...(newer.archived_by ? [{ lesson: newer.id, change: "restore" } as const] : []),
    { lesson: older.id, change: "link", other: newer.id, relation: "evolved_into" },
    ...(older.forgotten ? [] : [{ lesson: older.id, change: "forget", reason: `replaced by ${newer.id}` } as const]),
  ];
}

/**
 * The lessons that say the reverse of a record: their action is its fix, and their fix is its action. Were both kept,
 * the guard would deny either call. `kept` are those that the record may not overturn.
 */
export async function findReversed(
  tx: Tx,
  project: string,
  { kind, action, fix, source = "agent" }: RecordInput,
  at: number,
): Promise<{ overturned: LessonState[]; kept: LessonState[] }> {
  const commandIn = (text: string): string => fingerprint(extractCommand(text));
  if (kind !== "mistake" || !fix || !action || commandIn(fix) === commandIn(action))
    return { overturned: [], kept: [] };
  const wordings = await wordingsWithFingerprints(tx, project, [fingerprint(fix), commandIn(fix)]);
  const nodes = await nodesOf(
    tx,
    wordings.filter((wording) => wording.kind === kind && wording.type === "action"),
  );
  const reversed = (await lessonsOfActions(tx, nodes, MAX_LESSONS_OF_ACTION)).filter((lesson) => {
    const [best] = activeFixes(lesson);
    return best && commandIn(best.text) === commandIn(action);
  });
  const holds = (lesson: LessonState): boolean =>
    lesson.last_seen > at ||
    ((lesson.pinned === 1 || lesson.severity === "critical") && isMoreTrusted(lesson.source, source));
  return { overturned: reversed.filter((lesson) => !holds(lesson)), kept: reversed.filter(holds) };
}
