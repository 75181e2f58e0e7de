import type * as z from "zod";
import { validateWhen } from "../rules/validate-when.js";
import { MemoryError } from "../runtime/errors.js";
import type { ReviseReply, ReviseRequest } from "../schemas/revise.js";
import {
  type Change,
  EDITABLE_TEXTS,
  type EditableText,
  GLOBAL_PROJECT,
  type Source,
  type When,
} from "../schemas/vocabulary.js";
import type { ReviseData } from "../store/event.js";
import { eventByIdempotencyKey } from "../store/queries/events.js";
import { lessonsOfActions, resolveLesson } from "../store/queries/lessons.js";
import type { LessonState } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { commitEvent, newEvent } from "./apply.js";
import type { Context } from "./context.js";
import { checkVersion, findLesson, findOtherLesson, invalid } from "./find.js";
import { activeFixes, isMoreTrusted } from "./fixes.js";
import { rewordedTexts } from "./fold.js";
import { coOccurringLessons, linksBetween } from "./links.js";
import { planMerge, refuseIfArchived } from "./merge/plan-merge.js";
import { planSplit, type SplitPlan } from "./merge/plan-split.js";
import { needsPassages } from "./passages.js";
import { presentLessons, shortenLesson, shownRecord } from "./present.js";
import { currentTexts, type LessonTexts } from "./texts.js";

type Request = z.output<typeof ReviseRequest>;
type OptionalField = EditableText | "fix" | "severity" | "tags" | "when" | "other_id" | "relation" | "wording" | "undo";

/** The optional fields that each change accepts. Any other is refused, since the caller meant something by it. */
const ACCEPTED_FIELDS: Partial<Record<Change, OptionalField[]>> = {
  edit: [...EDITABLE_TEXTS, "fix", "severity", "tags", "when"],
  resolve: ["fix"],
  wrong: ["fix", "undo"],
  merge: ["other_id"],
  split: ["wording", "other_id"],
  link: ["other_id", "relation"],
  unlink: ["other_id", "relation"],
};
const OPTIONAL_FIELDS = [...new Set(Object.values(ACCEPTED_FIELDS).flat())];

export async function revise(context: Context, request: Request): Promise<ReviseReply> {
  const { change, fix, severity, tags, reason, session, source, idempotency_key, at = context.now() } = request;
  const isSet = (field: OptionalField) =>
    request[field] !== undefined && request[field] !== false && !(field === "tags" && tags?.length === 0);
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

    const split = change === "split" ? await planSplit(tx, lesson, request.wording, request.other_id) : undefined;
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
      ...(split ? { moves: split.moves } : await planChange(tx, lesson, request, at)),
    };
    const actions = split ? await actionsAround(tx, lesson, split) : [];
    const siblings = (): Promise<LessonState[]> => lessonsOfActions(tx, actions, 50);
    const before = new Set((await siblings()).map(({ id }) => id));
    await commitEvent(
      tx,
      newEvent(context, { project, session, source, at, idempotency_key }, { type: "revise", data }),
    );
    const splitOff = (await siblings()).filter(({ id }) => !before.has(id));
    const { lesson: id, other: other_id } = split?.merge ?? {};
    return {
      ...(await replyTo(tx, change, lesson.id, splitOff)),
      ...(id && other_id && { unmerged: { id, other_id } }),
    };
  });
}

/** The action nodes under which a split may set a lesson apart. */
async function actionsAround(tx: Tx, lesson: LessonState, { moves, merge }: SplitPlan): Promise<string[]> {
  const mergedInto = merge && (await resolveLesson(tx, merge.lesson));
  return [...new Set([lesson.action_node, (mergedInto ?? lesson).action_node, ...moves.map(({ to }) => to)])];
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
  if (request.undo) {
    checkMarkedWrong(lesson, request.fix, source);
    return { undo: true };
  }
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
  const other = await findOtherLesson(tx, lesson, other_id);
  if (change === "merge") {
    refuseIfArchived(lesson, other);
    return planMerge(tx, lesson, other);
  }
  if (change === "link" && other.project !== lesson.project && other.project !== GLOBAL_PROJECT)
    throw invalid('"other_id" must be a lesson of the same project, or of global.');
  if (change === "unlink" && (await linksBetween(tx, lesson.id, other.id, relation)).length === 0) {
    throw new MemoryError("not_found", "There is no such link between the two. The lesson view lists its links.");
  }
  return { other: other.id, relation };
}

/** Refuses to take back a mark that is not there, on the lesson or on one `fix`. */
function checkMarkedWrong(lesson: LessonState, fix: string | undefined, source: Source): void {
  if (fix === undefined) {
    if (!lesson.silenced) throw invalid("The lesson is not marked wrong, so there is nothing to undo.");
    return;
  }
  const retiredBy = lesson.fixes.find(({ text }) => text === fix)?.retired;
  if (!retiredBy)
    throw invalid('With "undo", "fix" must be the exact text of a retired fix. The lesson view lists them.');
  if (isMoreTrusted(retiredBy, source))
    throw new MemoryError("conflict", `A more trusted source (${retiredBy}) retired that fix, and must bring it back.`);
}

async function replyTo(tx: Tx, change: Change, id: string, splitOff: LessonState[]): Promise<ReviseReply> {
  const shown = await presentLessons(tx, [await findLesson(tx, "id", id), ...splitOff.slice(0, 3)]);
  const [lesson, ...others] = shown.map((each) => shortenLesson(each, 1200));
  return { change, lesson: lesson as ReviseReply["lesson"], ...(others.length > 0 && { split_off: others }) };
}
