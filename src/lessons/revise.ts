import type * as z from "zod";
import { validateWhen } from "../guard/rules/validate-when.js";
import { groupBy } from "../runtime/arrays.js";
import { MemoryError } from "../runtime/errors.js";
import type { ReviseReply, ReviseRequest } from "../schemas/revise.js";
import {
  type Change,
  EDITABLE_TEXTS,
  type EditableText,
  GLOBAL_PROJECT,
  NODE_TYPES,
  type When,
} from "../schemas/vocabulary.js";
import type { ReviseData, StoredEvent, WordingMove } from "../store/event.js";
import { recordsThroughNodes } from "../store/queries/entries.js";
import { eventByIdempotencyKey, eventsOfLesson } from "../store/queries/events.js";
import { nodesById, resolveNode } from "../store/queries/graph.js";
import { lessonsOfActions } from "../store/queries/lessons.js";
import { wordingsOfNode } from "../store/queries/wordings.js";
import type { LessonState, Wording } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { fingerprint } from "../text/fingerprint.js";
import { commitEvent, newEvent } from "./apply.js";
import type { Context } from "./context.js";
import { checkVersion, findLesson, invalid } from "./find.js";
import { activeFixes, isMoreTrusted } from "./fixes.js";
import { rewordedTexts } from "./fold.js";
import { newId } from "./ids.js";
import { coOccurringLessons, linksBetween } from "./links.js";
import { needsPassages } from "./passages.js";
import { presentLessons, shortenLesson, shownRecord } from "./present.js";
import { currentTexts, type LessonTexts } from "./texts.js";

type Request = z.output<typeof ReviseRequest>;
type OptionalField = EditableText | "fix" | "severity" | "tags" | "when" | "other_id" | "relation" | "wording";

/** The optional fields that each change accepts. Any other is refused, since the caller meant something by it. */
const ACCEPTED_FIELDS: Partial<Record<Change, OptionalField[]>> = {
  edit: [...EDITABLE_TEXTS, "fix", "severity", "tags", "when"],
  resolve: ["fix"],
  wrong: ["fix"],
  merge: ["other_id"],
  split: ["wording", "other_id"],
  link: ["other_id", "relation"],
  unlink: ["other_id", "relation"],
};
const OPTIONAL_FIELDS = [...new Set(Object.values(ACCEPTED_FIELDS).flat())];

export async function revise(context: Context, request: Request): Promise<ReviseReply> {
  const { change, fix, severity, tags, reason, session, source, idempotency_key, at = context.now() } = request;
  const isSet = (field: OptionalField) => request[field] !== undefined && !(field === "tags" && tags?.length === 0);
  const stray = OPTIONAL_FIELDS.find((field) => isSet(field) && !ACCEPTED_FIELDS[change]?.includes(field));
  if (stray)
    throw invalid(`"${stray}" does not go with the change ${change}. Leave it out, or make it a change of its own.`);
  const when = parseWhen(request.when);
  const texts = Object.fromEntries(
    Object.entries(rewordedTexts(request)).map(([field, text]) => [field, text === "none" ? "" : text]),
  );
  if (change === "edit" && !fix && !severity && !tags && when === undefined && Object.keys(texts).length === 0)
    throw invalid('edit needs a "fix", a "situation", a "severity", "tags" or a "when".');
  // A node that is still pending could later merge with the wording that is being split off.
  if (change === "merge" || change === "split") await context.catchUp();

  return context.store.write(async (tx) => {
    const lesson = await findLesson(tx, "id", request.id);
    const { project } = lesson;
    if (idempotency_key && (await eventByIdempotencyKey(tx, project, idempotency_key)))
      return replyTo(tx, change, lesson.id, []);
    checkVersion(lesson, request.if_version);
    if (when && lesson.kind !== "mistake") throw invalid('"when" goes with a mistake, and this lesson is a success.');
    if ((texts.action === "" || texts.feedback === "") && !fix && activeFixes(lesson).length === 0)
      throw invalid('A lesson with no fix needs its action and its feedback. Send a "fix" too.');

    const data = {
      lesson: lesson.id,
      change,
      ...texts,
      fix,
      severity,
      tags: change === "edit" ? tags : undefined,
      when,
      reason,
      passages: await changesPassages(tx, lesson, change, { ...texts, ...(fix && { fix }) }),
      ...(await planChange(tx, lesson, request, at)),
    };
    const siblings = async (): Promise<LessonState[]> =>
      change === "split"
        ? lessonsOfActions(tx, [lesson.action_node, ...(data.moves ?? []).map(({ to }) => to)], 50)
        : [];
    const before = new Set((await siblings()).map(({ id }) => id));
    await commitEvent(
      tx,
      newEvent(context, { project, session, source, at, idempotency_key }, { type: "revise", data }),
    );
    const splitOff = (await siblings()).filter(({ id }) => !before.has(id));
    return replyTo(tx, change, lesson.id, splitOff);
  });
}

/** Whether a change gives the lesson new words that must be searched as a whole. */
export async function changesPassages(
  tx: Tx,
  lesson: LessonState,
  change: Change,
  { fix, ...reworded }: Partial<LessonTexts>,
): Promise<true | undefined> {
  if (Object.keys(reworded).length > 0) return true;
  if (!fix || change === "wrong") return undefined;
  return needsPassages({ ...currentTexts(lesson, await shownRecord(tx, lesson)), fix }) || undefined;
}

/** Null for "none", which takes a lesson's `when` away. */
function parseWhen(given: unknown): When | null | undefined {
  if (given === undefined) return undefined;
  if (given === "none") return null;
  const { when, problem } = validateWhen(given);
  if (!when) throw invalid(`"when" was refused, and the lesson is as it was. ${problem} To remove one, send "none".`);
  return when;
}

/** Checks a change against the lesson as it is, and works out what its event must hold. */
async function planChange(tx: Tx, lesson: LessonState, request: Request, at: number): Promise<Partial<ReviseData>> {
  const { change, other_id, relation, source = "agent" } = request;
  if (change === "helpful")
    return { near: await coOccurringLessons(tx, lesson.project, request.session, at, lesson.id) };
  if (change === "split") return { moves: await planSplit(tx, lesson, request.wording, other_id) };
  if (change === "wrong" && request.fix) {
    const fix = activeFixes(lesson).find(({ text }) => text === request.fix);
    if (!fix)
      throw invalid(
        '"fix" must be the exact text of one of the lesson\'s fixes. To mark the whole lesson wrong, leave it out.',
      );
    if (isMoreTrusted(fix.source, source))
      throw new MemoryError(
        "conflict",
        `That fix came from a more trusted source (${fix.source}), which must retire it. Use edit to add another beside it.`,
      );
  }
  if (change !== "merge" && change !== "link" && change !== "unlink") return {};

  if (!other_id) throw invalid(`"other_id" is required for ${change}: send the id of the other lesson.`);
  const other = await findLesson(tx, "other_id", other_id);
  if (other.id === lesson.id) throw invalid('"other_id" is the same lesson as "id". Send two different ones.');
  if (change === "merge") {
    if (lesson.archived_by || other.archived_by)
      throw invalid("An archived lesson cannot be merged. Restore it first.");
    return { other: other.id, moves: await planMerge(tx, lesson, other) };
  }
  if (change === "link" && other.project !== lesson.project && other.project !== GLOBAL_PROJECT)
    throw invalid('"other_id" must be a lesson of the same project, or of global.');
  if (change === "unlink" && (await linksBetween(tx, lesson.id, other.id, relation)).length === 0) {
    throw new MemoryError("not_found", "There is no such link between the two. The lesson view lists its links.");
  }
  return { other: other.id, relation };
}

async function replyTo(tx: Tx, change: Change, id: string, splitOff: LessonState[]): Promise<ReviseReply> {
  const shown = await presentLessons(tx, [await findLesson(tx, "id", id), ...splitOff.slice(0, 3)]);
  const [lesson, ...others] = shown.map((each) => shortenLesson(each, 1200));
  return { change, lesson: lesson as ReviseReply["lesson"], ...(others.length > 0 && { split_off: others }) };
}

/** The moves that merge two lessons: the other's action and feedback wordings go to this one's nodes. */
export async function planMerge(tx: Tx, lesson: LessonState, other: LessonState): Promise<WordingMove[]> {
  if (lesson.project !== other.project || lesson.kind !== other.kind) {
    throw invalid('"other_id" must be a lesson of the same project and kind. To relate two others, use link.');
  }
  const moves: WordingMove[] = [];
  for (const end of ["action_node", "feedback_node"] as const) {
    const fingerprints = (await wordingsOfNode(tx, other[end])).map((wording) => wording.fingerprint);
    if (other[end] !== lesson[end]) moves.push({ from: other[end], to: lesson[end], fingerprints });
  }
  return moves;
}

/**
 * The moves that undo a merge: the one that brought in `wording` or the lesson id `retired` or, given neither, the
 * latest. A merge made with `revise` is undone whole. After an automatic one, the wording gets a node of its own.
 */
async function planSplit(tx: Tx, lesson: LessonState, wording?: string, retired?: string): Promise<WordingMove[]> {
  const hash = wording === undefined ? undefined : fingerprint(wording);
  const history = await eventsOfLesson(tx, lesson.id);
  const merges = history.filter((event) => event.type === "revise" && event.data.change === "merge");
  for (const { data } of merges.reverse() as StoredEvent<"revise">[]) {
    const isMeant =
      (!retired || data.other === retired) && (!hash || data.moves?.some((move) => move.fingerprints?.includes(hash)));
    const back = isMeant ? await reverseMoves(tx, data.moves ?? []) : [];
    if (back.length > 0) return back;
  }
  return splitOffWording(tx, lesson, hash, retired);
}

async function splitOffWording(tx: Tx, lesson: LessonState, hash?: string, retired?: string): Promise<WordingMove[]> {
  const records = (await recordsThroughNodes(tx, "action", [lesson.action_node])).filter(
    (record) => record.lesson_id === lesson.id && (!retired || record.given_id === retired),
  );
  const merged: Wording[] = [];
  for (const type of NODE_TYPES) {
    const nodeIds = records.flatMap((record) => record[type] ?? []);
    for (const node of (await nodesById(tx, nodeIds)).values()) {
      // After two projects were merged, a node may have the same text twice. That is one wording.
      const texts = [...groupBy(await wordingsOfNode(tx, node.id), (each) => each.fingerprint).values()];
      const isUsed = ({ id }: Wording): boolean => records.some((record) => record[`${type}_id`] === id);
      const isMeant = (each: Wording): boolean =>
        hash ? each.fingerprint === hash : type !== "outcome" && each.id !== node.wording_id;
      const meant = texts.filter((copies) => copies.some(isUsed) && copies.every(isMeant));
      if (texts.length > 1) merged.push(...meant.map(([first]) => first as Wording));
    }
  }
  const apart = hash ? merged.slice(0, 1) : merged;
  if (apart.length === 0 || new Set(apart.map(({ type }) => type)).size < apart.length) {
    const problem = hash
      ? "is not one that was merged with another in this lesson"
      : apart.length > 0
        ? "is needed, since this lesson has several"
        : "is needed, but this lesson has none that was merged in";
    throw invalid(
      `"wording" ${problem}. Send the exact text of the action, feedback or outcome to set apart; the lesson view lists them.`,
    );
  }
  return apart.map((each) => ({ from: each.node_id as string, to: newId("node"), fingerprints: [each.fingerprint] }));
}

/** A merge's moves in reverse, without those that a split has already undone. */
async function reverseMoves(tx: Tx, moves: readonly WordingMove[]): Promise<WordingMove[]> {
  const back: WordingMove[] = [];
  for (const { from, fingerprints } of moves.toReversed()) {
    const holder = await resolveNode(tx, from);
    if (holder && holder.id !== from) back.push({ from: holder.id, to: from, fingerprints });
  }
  return back;
}
