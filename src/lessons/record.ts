import type * as z from "zod";
import type { Vector } from "../embedding/vector.js";
import { validateWhen } from "../guard/rules/validate-when.js";
import { describeWhen } from "../render/rule.js";
import { MemoryError } from "../runtime/errors.js";
import type { RecordReply, SuccessRequest } from "../schemas/record.js";
import { GLOBAL_PROJECT, type Kind, type NodeType, WORDING_TYPES } from "../schemas/vocabulary.js";
import type { NodePlacement, RecordData } from "../store/event.js";
import { eventByIdempotencyKey } from "../store/queries/events.js";
import { resolveNode } from "../store/queries/graph.js";
import { lessonBetween, lessonsById, resolveLesson } from "../store/queries/lessons.js";
import { embeddingState, setMeta } from "../store/queries/meta.js";
import { knownWordings, type WordingKey } from "../store/queries/wordings.js";
import type { LessonState, Wording } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { fingerprint } from "../text/fingerprint.js";
import { commitEvent, newEvent } from "./apply.js";
import { isOfModel } from "./backlog.js";
import { type Context, projectToWrite } from "./context.js";
import { checkVersion, findLesson, invalid } from "./find.js";
import { activeFixes } from "./fixes.js";
import { gist } from "./gist.js";
import { newId } from "./ids.js";
import { coOccurringLessons } from "./links.js";
import { presentBriefly, shortenText } from "./present.js";
import { replyIfPurged } from "./purge/stays-purged.js";
import {
  findConflicts,
  findMergeTarget,
  findNearMisses,
  type NearNode,
  type NearSearch,
  nearestNodes,
  searchNear,
} from "./same-meaning.js";
import { planSearchAhead } from "./search-ahead.js";
import { requireEnoughText, wordingText } from "./texts.js";

export type RecordInput = z.output<typeof SuccessRequest> & { kind: Kind };

/** One text of a report, ready to look up and to embed. `joins` is a node to put it in if it is new. */
type TextPart = WordingKey & { gist: string; joins?: string | undefined };
type NodePart = TextPart & { type: NodeType };

/** `vectors`: those of the texts that were new when the call began. `complete`: every stored text has its own. */
interface Embeddings {
  vectors: Map<string, Vector>;
  complete: boolean;
  search: NearSearch;
  /** A new text gets a node of its own that is not pending, so it is not merged later either. */
  neverMerge?: boolean;
}

/** Stores reports, all or none. The model runs first, outside the transaction, and only on texts that are new. */
export async function record(context: Context, reports: readonly RecordInput[]): Promise<RecordReply[]> {
  for (const [at, report] of reports.entries())
    requireEnoughText(report, (field) => `"${field}"${reports.length > 1 ? ` of the record at index ${at}` : ""}`);
  const checked = await Promise.all(reports.map((report) => resolveSolves(context, report)));
  const drafts = checked.map((report) => ({ report, parts: partsOf(context, report) }));
  const complete = await context.catchUp("merging");
  const isSingle = drafts.length === 1;
  const { fresh, searchAhead } = await context.store.read(async (tx) => {
    const unknown = await unknownParts(tx, drafts);
    return { fresh: unknown, searchAhead: isSingle ? await planSearchAhead(tx, context, unknown) : undefined };
  });
  const needed =
    isSingle && context.embedFixLater ? fresh.filter(({ type }) => type !== "fix" && type !== "situation") : fresh;
  const vectors = needed.length > 0 ? await context.model.embed(needed.map((part) => part.gist)) : undefined;
  const search = vectors && searchAhead ? await searchAhead(vectors) : searchNear;

  const all = await context.store.write(async (tx) => {
    const embeddings = {
      vectors: vectors && (await acceptsVectors(tx, context)) ? vectors : new Map(),
      complete,
      search,
    };
    const replies: RecordReply[] = [];
    for (const { report, parts } of drafts) {
      const purged = await replyIfPurged(tx, projectToWrite(context, report.project), report);
      replies.push(purged ?? (await recordOne(tx, context, report, parts, embeddings)));
    }
    return replies;
  });
  if (needed.length < fresh.length) context.embedFixLater?.();
  return all;
}

/** Whether the store's vectors are this model's. A store that has none yet becomes this model's. */
async function acceptsVectors(tx: Tx, context: Context): Promise<boolean> {
  const state = await embeddingState(tx);
  if (!state.embedder) await setMeta(tx, "embedder", context.model.id);
  return isOfModel({ ...state, embedder: state.embedder || context.model.id }, context);
}

/** The texts that recording some reports would give to the model. */
export async function textsToEmbed(context: Context, reports: readonly RecordInput[]): Promise<string[]> {
  const drafts = reports.map((report) => ({ parts: partsOf(context, report) }));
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
  const nodes = {
    action: joins?.action_node,
    feedback: joins?.feedback_node,
    outcome: undefined,
    fix: undefined,
    situation: undefined,
  };
  const parts = partsOf(context, report).map((part) => ({ ...part, joins: nodes[part.type] }));
  return recordOne(tx, context, report, parts, {
    vectors: new Map(),
    complete: false,
    search: searchNear,
    neverMerge: true,
  });
}

/** Checks `solves`, and puts the success in the project of the mistake that it solves, unless that is `global`. */
async function resolveSolves(context: Context, report: RecordInput): Promise<RecordInput> {
  const { solves } = report;
  if (!solves) return report;
  const solved = await context.store.read((tx) => findLesson(tx, "solves", solves));
  if (solved.kind !== "mistake") throw invalid('"solves" must be the id of a mistake, and this is a success.');
  return { ...report, solves: solved.id, project: solved.project === GLOBAL_PROJECT ? report.project : solved.project };
}

function partsOf(context: Context, report: RecordInput): TextPart[] {
  const project = projectToWrite(context, report.project);
  return WORDING_TYPES.flatMap((type) => {
    const text = wordingText(report, type);
    return text ? [{ project, kind: report.kind, type, fingerprint: fingerprint(text), gist: gist(type, text) }] : [];
  });
}

async function unknownParts(tx: Tx, drafts: readonly { parts: TextPart[] }[]): Promise<TextPart[]> {
  const unknown: TextPart[] = [];
  for (const { parts } of drafts) {
    const known = await knownWordings(tx, parts);
    unknown.push(...parts.filter((_, at) => !known[at]));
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
  const retry = report.idempotency_key && (await replyToRetry(tx, project, report.idempotency_key));
  if (retry) return retry;

  const choices: Partial<Record<NodeType, NodeChoice>> = {};
  const known = await knownWordings(tx, parts);
  for (const [at, part] of parts.entries()) {
    if (part.type !== "fix" && part.type !== "situation")
      choices[part.type] = await chooseNode(tx, context, { ...part, type: part.type }, known[at], embeddings);
  }
  const { action, feedback, outcome } = choices as { action: NodeChoice; feedback: NodeChoice; outcome?: NodeChoice };
  const before = await lessonBetween(tx, action.placement.node, feedback.placement.node);

  const { session, source, at = context.now(), idempotency_key, if_version, ...rest } = report;
  const { project: _project, when: _when, same_as: _same, replaces: _replaces, ...reported } = rest;
  const { when, problem } = whenOf(report);
  checkVersion(before, if_version);
  const id = before?.id ?? newId("lesson");
  const actionPart = parts[0] as TextPart;
  const conflictIds = (
    await findConflicts(tx, actionPart, embeddings.vectors.get(actionPart.gist), context.settings, embeddings.search)
  ).filter((other) => other !== report.solves);
  const near = await coOccurringLessons(tx, project, session, at, id);
  const conflicts = conflictIds.length > 0 ? conflictIds : undefined;
  const placed = { action: action.placement, feedback: feedback.placement, outcome: outcome?.placement };
  const data: RecordData = { ...reported, ...(when && { when }), near, conflicts, lesson: id, placed };
  const event = newEvent(context, { project, session, source, at, idempotency_key }, { type: "record", data });
  await commitEvent(tx, event, embeddings.vectors);

  const lesson = (await resolveLesson(tx, data.lesson)) as LessonState;
  if (report.replaces) {
    const older = await findLesson(tx, "replaces", report.replaces);
    for (const change of [{ change: "link", other: id, relation: "evolved_into" }, { change: "forget" }] as const)
      await commitEvent(
        tx,
        newEvent(context, { project, session, source, at }, { type: "revise", data: { lesson: older.id, ...change } }),
      );
  }
  return {
    ...summarize(lesson),
    status: statusOf(before, lesson),
    ...(problem && { when_refused: problem }),
    ...(when && isSwitchedOff(lesson) && { when_refused: SWITCHED_OFF }),
    pending: Object.values(choices).some((choice) => choice.placement.pending),
    merged: { action: action.merged, feedback: feedback.merged, outcome: outcome?.merged ?? false },
    ...(conflicts && { conflicts: await presentBriefly(tx, [...(await lessonsById(tx, conflictIds)).values()]) }),
    similar: before ? [] : await findNearMisses(tx, context.model, lesson, action.near, feedback.near),
  };
}

/** An invalid `when` is dropped and reported, and the lesson is still stored. */
function whenOf({ kind, when }: RecordInput): ReturnType<typeof validateWhen> {
  if (when === undefined) return {};
  return kind === "mistake" ? validateWhen(when) : { problem: "A success stops no call. Record a mistake for that." };
}

const isSwitchedOff = ({ silenced, archived_by }: LessonState): boolean => silenced === 1 || archived_by !== null;
const SWITCHED_OFF =
  "It is kept, but its lesson was forgotten or marked wrong. Revise the lesson with restore or helpful to enforce it.";

/** Which node a text belongs to. */
interface NodeChoice {
  placement: NodePlacement;
  merged: boolean;
  near: NearNode[];
}

async function chooseNode(
  tx: Tx,
  context: Context,
  part: NodePart,
  known: Pick<Wording, "node_id"> | undefined,
  embeddings: Embeddings,
): Promise<NodeChoice> {
  const vector = known ? undefined : embeddings.vectors.get(part.gist);
  const near = vector ? await nearestNodes(tx, part, vector, embeddings.search) : [];
  const given = known?.node_id ?? part.joins;
  const node = given ? await resolveNode(tx, given) : findMergeTarget(near, part.gist, context.settings);
  // Until every stored text has its vector, finding no match proves nothing.
  const pending = node ? node.pending === 1 : !embeddings.neverMerge && (!vector || !embeddings.complete);
  const placement = { fingerprint: part.fingerprint, node: node?.id ?? newId("node"), ...(pending && { pending }) };
  return { placement, merged: node !== undefined, near };
}

function statusOf(before: LessonState | undefined, after: LessonState): RecordReply["status"] {
  if (!before) return "new";
  if (before.status === "resolved" && after.status === "regressed") return "regressed";
  return before.archived_by && !after.archived_by ? "restored" : "repeated";
}

function summarize(lesson: LessonState): Pick<RecordReply, "id" | "project" | "frequency" | "fix" | "stops"> {
  const [fix] = activeFixes(lesson);
  return {
    id: lesson.id,
    project: lesson.project,
    frequency: lesson.frequency,
    fix: fix ? shortenText(fix.text, 2000) : null,
    ...(lesson.whens.length > 0 && !isSwitchedOff(lesson) && { stops: lesson.whens.slice(0, 10).map(describeWhen) }),
  };
}

/** The reply to a record whose idempotency key has been used before, if it has. */
async function replyToRetry(tx: Tx, project: string, key: string): Promise<RecordReply | undefined> {
  const earlier = await eventByIdempotencyKey(tx, project, key);
  if (!earlier) return undefined;
  const lesson = earlier.type === "record" ? await resolveLesson(tx, earlier.data.lesson) : undefined;
  if (!lesson)
    throw new MemoryError("conflict", '"idempotency_key" was used for another kind of change. Send a new key.');
  const repeated = lesson.frequency > 1;
  const merged = { action: repeated, feedback: repeated, outcome: false };
  const pending = (await resolveNode(tx, lesson.action_node))?.pending === 1;
  return { ...summarize(lesson), status: repeated ? "repeated" : "new", pending, merged, similar: [], duplicate: true };
}
