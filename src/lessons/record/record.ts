import { validateWhen } from "../../rules/validate-when.js";
import { uniqueBy } from "../../runtime/arrays.js";
import type { RecordInput, RecordReply } from "../../schemas/record.js";
import { GLOBAL_PROJECT, isNodeType, NODE_TYPES } from "../../schemas/vocabulary.js";
import type { EventBody, NewEvent, RecordData } from "../../store/event.js";
import { lessonsById, resolveLesson } from "../../store/queries/lessons.js";
import { embeddingState, setMeta } from "../../store/queries/meta.js";
import { type EmbeddedWording, hasKey, wordingsWithFingerprints } from "../../store/queries/wordings.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { fingerprint } from "../../text/fingerprint.js";
import { isInWords } from "../../text/prose.js";
import { commitEvent, commitRecord, newEvent } from "../apply.js";
import { isCaughtUp, isOfModel } from "../backlog.js";
import { type Context, projectToWrite } from "../context.js";
import { checkVersion, findLesson, invalid } from "../find.js";
import { gist } from "../gist.js";
import { newId } from "../ids.js";
import { coOccurringLessons } from "../links.js";
import { needsPassages, passagesOf } from "../passages.js";
import { replyIfPurged } from "../purge/stays-purged.js";
import { findConflicts } from "../same-meaning.js";
import { requireEnoughText, wordingText } from "../texts.js";
import {
  editForAdditions,
  findReversed,
  isSentAgain,
  mergeInto,
  overturn,
  type Revision,
  retireOtherFixes,
} from "./answers.js";
import { type Embeddings, placeRecord, type TextPart } from "./place.js";
import { isSwitchedOff, otherLessons, replyToRetry, statusOf, summarize } from "./reply.js";

/** Stores reports, all or none. The model runs first, outside the transaction, and only on texts that are new. */
export async function record(context: Context, reports: readonly RecordInput[]): Promise<RecordReply[]> {
  for (const [at, report] of reports.entries())
    requireEnoughText(report, (field) => `"${field}"${reports.length > 1 ? ` of the record at index ${at}` : ""}`);
  const checked = await Promise.all(reports.map((report) => resolveNamedLessons(context, report)));
  const drafts = checked.map((report) => ({ report, parts: partsOf(context, report, needsPassages(report)) }));
  const { state, fresh } = await context.store.read(async (tx) => ({
    state: await embeddingState(tx),
    fresh: await unknownParts(tx, drafts),
  }));
  const complete = isCaughtUp(state, context, "merging") || (await context.catchUp("merging"));
  const single = drafts.length === 1 ? checked[0] : undefined;
  const urgent = single && context.embedLater ? fresh.filter((part) => isNeededToMerge(part, single)) : [];
  const needed = urgent.length > 0 ? urgent : fresh;
  const vectors = needed.length > 0 ? await context.model.embed(needed.map((part) => part.gist)) : undefined;

  const all = await context.store.write(async (tx) => {
    const comparable = vectors !== undefined && (await acceptsVectors(tx, context));
    const embeddings = {
      vectors: vectors && comparable ? vectors : new Map(),
      comparable,
      complete,
      isInBatch: !single,
    };
    const replies: RecordReply[] = [];
    for (const { report, parts } of drafts) {
      const purged = await replyIfPurged(tx, projectToWrite(context, report.project), report);
      replies.push(purged ?? (await recordOne(tx, context, report, parts, embeddings)));
    }
    return replies;
  });
  if (vectors && needed.length < fresh.length) context.embedLater?.();
  return all;
}

/** The rest is embedded after the reply. A fix helps to find a repeat only where the action is told in words. */
const isNeededToMerge = ({ type }: TextPart, report: RecordInput): boolean =>
  isNodeType(type) || (type === "fix" && isInWords(wordingText(report, "action")));

/** Whether the store's vectors are this model's. A store that has none yet becomes this model's. */
async function acceptsVectors(tx: Tx, context: Context): Promise<boolean> {
  const state = await embeddingState(tx);
  if (!state.embedder) await setMeta(tx, "embedder", context.model.id);
  return isOfModel({ ...state, embedder: state.embedder || context.model.id }, context);
}

/** The texts that recording some reports would give to the model. */
export async function textsToEmbed(context: Context, reports: readonly RecordInput[]): Promise<string[]> {
  const drafts = reports.map((report) => ({ parts: partsOf(context, report, needsPassages(report)) }));
  return (await context.store.read((tx) => unknownParts(tx, drafts))).map((part) => part.gist);
}

/**
 * Stores what the guard captured, inside a transaction that is under way. Its new texts go to the nodes of the lesson
 * that it `joins`, or else to nodes of their own for good: two culprits are two lessons, however alike they read.
 */
export function recordWithoutModel(
  tx: Tx,
  context: Context,
  report: RecordInput,
  joins?: LessonState,
): Promise<RecordReply> {
  const nodes: Record<string, string | undefined> = { action: joins?.action_node, feedback: joins?.feedback_node };
  const parts = partsOf(context, report, false).map((part) => ({ ...part, joins: nodes[part.type] }));
  const embeddings = { vectors: new Map(), complete: false, comparable: false, neverMerge: true };
  return recordOne(tx, context, report, parts, embeddings);
}

/**
 * Checks the ids that a record names, and puts it in the project of that lesson. Only a success that solves a mistake
 * of `global` stays in its own.
 */
async function resolveNamedLessons(context: Context, report: RecordInput): Promise<RecordInput> {
  const resolved = { ...report };
  for (const field of ["solves", "replaces", "same_as"] as const) {
    const id = report[field];
    if (!id) continue;
    const named = await context.store.read((tx) => findLesson(tx, field, id));
    if (field === "solves" && named.kind !== "mistake")
      throw invalid('"solves" must be the id of a mistake, and this is a success.');
    if (field === "same_as" && named.kind !== report.kind)
      throw invalid(`"same_as" must be the id of a ${report.kind}, and this is a ${named.kind}. Leave it out.`);
    if (field === "same_as" && named.forgotten && report.source !== "import")
      throw invalid(
        '"same_as" names a lesson that was forgotten or replaced. Leave it out, or restore that lesson first.',
      );
    resolved[field] = named.id;
    if (field !== "solves" || named.project !== GLOBAL_PROJECT) resolved.project = named.project;
  }
  if (resolved.same_as && resolved.same_as === resolved.replaces)
    throw invalid('"same_as" and "replaces" name the same lesson. Send the one that is true.');
  return resolved;
}

function partsOf(context: Context, report: RecordInput, withPassages: boolean): TextPart[] {
  const scope = { project: projectToWrite(context, report.project), kind: report.kind };
  const own = [...NODE_TYPES, "fix" as const].flatMap((type) => {
    const text = wordingText(report, type);
    return text ? [{ ...scope, type, fingerprint: fingerprint(text), gist: gist(type, text) }] : [];
  });
  const passages = withPassages ? passagesOf(report) : [];
  return [...own, ...passages.map(({ type, fingerprint, text }) => ({ ...scope, type, fingerprint, gist: text }))];
}

function storedWordings(tx: Tx, parts: readonly TextPart[]): Promise<EmbeddedWording[]> {
  const fingerprints = parts.map((part) => part.fingerprint);
  return wordingsWithFingerprints(tx, (parts[0] as TextPart).project, fingerprints);
}

async function unknownParts(tx: Tx, drafts: readonly { parts: TextPart[] }[]): Promise<TextPart[]> {
  const unknown: TextPart[] = [];
  for (const { parts } of drafts) {
    const stored = await storedWordings(tx, parts);
    // A lesson's sentences are stored together with its whole.
    const keyOf = (part: TextPart): TextPart => (part.type === "sentence" ? { ...part, type: "whole" } : part);
    unknown.push(...parts.filter((part) => !stored.some((wording) => hasKey(wording, keyOf(part)))));
  }
  return unknown;
}

async function recordOne(
  tx: Tx,
  context: Context,
  report: RecordInput,
  parts: TextPart[],
  embeddings: Embeddings,
): Promise<RecordReply> {
  const project = projectToWrite(context, report.project);
  const retry = await replyToRetry(tx, project, report);
  if (retry) return retry;

  const { session, source, at = context.now(), idempotency_key, if_version, same_as, replaces, ...rest } = report;
  const { project: _project, when: _when, ...reported } = rest;
  const { when, problem } = whenOf(report);
  const sameAs = same_as ? await findLesson(tx, "same_as", same_as) : undefined;
  const wordings = await storedWordings(tx, parts);
  const place = await placeRecord(tx, context, report, parts, wordings, embeddings, sameAs);
  const before = sameAs ?? place.lesson;
  checkVersion(before, if_version);
  const id = place.lesson?.id ?? newId("lesson");

  // The key goes on the first event only.
  let key = idempotency_key;
  const nextEvent = (body: EventBody): NewEvent => {
    const event = newEvent(context, { project, session, source, at, idempotency_key: key }, body);
    key = undefined;
    return event;
  };
  // The lesson as the latest event has left it.
  let lesson = place.lesson as LessonState;
  const revise = async (changes: Revision[]): Promise<void> => {
    for (const data of changes) await commitEvent(tx, nextEvent({ type: "revise", data }));
    if (changes.length > 0) lesson = (await resolveLesson(tx, id)) as LessonState;
  };

  const [action] = parts as [TextPart];
  const opposed = await findConflicts(tx, action, embeddings.vectors.get(action.gist), wordings, context.settings);
  const conflictIds = opposed.filter((other) => other !== report.solves);
  const sentAgain = place.foundBy === "wording" && place.lesson && isSentAgain(report, place.lesson, at);
  if (sentAgain) await revise(await editForAdditions(tx, lesson, { ...reported, when }));
  else {
    const keepsShownTexts = sameAs?.id === id || (place.isInOtherWords && (source ?? "agent") === "agent");
    const data: RecordData = {
      ...reported,
      ...(when && { when }),
      ...(parts.some(({ type }) => type === "whole") && { passages: true }),
      ...(keepsShownTexts && { keeps: true }),
      near: await coOccurringLessons(tx, project, session, at, id),
      conflicts: conflictIds.length > 0 ? conflictIds : undefined,
      lesson: id,
      placed: { action: place.action.placement, feedback: place.feedback.placement, outcome: place.outcome?.placement },
    };
    const nodes = { action: place.action.node, feedback: place.feedback.node, outcome: place.outcome?.node };
    const targets = { nodes, wordings, lesson: place.lesson, id };
    lesson = await commitRecord(tx, nextEvent({ type: "record", data }), targets, embeddings.vectors);
  }
  if (sameAs && sameAs.id !== id) await revise(await mergeInto(tx, sameAs, lesson));

  if (replaces === id) await revise(retireOtherFixes(lesson, report));
  const reversed = await findReversed(tx, project, report, at);
  const named = replaces ? [await findLesson(tx, "replaces", replaces)] : [];
  const replaced = uniqueBy([...named, ...reversed.overturned], (older) => older.id).filter((older) => older.id !== id);
  for (const older of replaced) await revise(await overturn(tx, older, lesson));

  const conflicts = [...(await lessonsById(tx, conflictIds)).values(), ...reversed.kept];
  return {
    ...summarize(lesson),
    status: statusOf(sentAgain && replaces !== id ? sameAs : before, lesson),
    ...(problem && { when_refused: problem }),
    ...(when && isSwitchedOff(lesson) && { when_refused: SWITCHED_OFF }),
    pending: [place.action, place.feedback, place.outcome].some((choice) => choice?.placement.pending),
    merged: {
      action: Boolean(place.action.node),
      feedback: Boolean(place.feedback.node),
      outcome: Boolean(place.outcome?.node),
    },
    ...(await otherLessons(tx, place, { replaced, conflicts })),
  };
}

/** An invalid `when` is dropped and reported, and the lesson is still stored. */
function whenOf({ kind, when }: RecordInput): ReturnType<typeof validateWhen> {
  if (when === undefined) return {};
  return kind === "mistake" ? validateWhen(when) : { problem: "A success stops no call. Record a mistake for that." };
}

const SWITCHED_OFF =
  "It is kept, but its lesson was forgotten or marked wrong. Revise the lesson with restore or helpful to enforce it.";
