import type { Vector } from "../../embedding/vector.js";
import type { RecordInput } from "../../schemas/record.js";
import type { NodeType } from "../../schemas/vocabulary.js";
import type { NodePlacement } from "../../store/event.js";
import { resolveNode } from "../../store/queries/graph.js";
import { lessonBetween } from "../../store/queries/lessons.js";
import { knownWordings, type WordingKey, wordingsById } from "../../store/queries/wordings.js";
import type { LessonState, Node, Wording } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import type { Context } from "../context.js";
import { newId } from "../ids.js";
import { findMergeTarget, type NearNode, type NearSearch, nearestNodes } from "../same-meaning.js";
import { lessonWithBoth } from "./answers.js";
import { findRepeats, type NewPart, type Repeats } from "./repeats.js";

/** One text of a report, ready to look up and to embed. `joins` is a node to put it in if it is new. */
export type TextPart = WordingKey & { gist: string; joins?: string | undefined };

/** `vectors`: those of the texts that were new when the call began. `complete`: every stored text has its own. */
export interface Embeddings {
  vectors: Map<string, Vector>;
  complete: boolean;
  /** Whether the stored vectors are this model's. */
  comparable: boolean;
  search: NearSearch;
  /** The record is one of several, and does not look for repeats by words alone, which is slow. */
  isInBatch?: boolean;
  /** A new text gets a node of its own that is not pending, so it is not merged later either. */
  neverMerge?: boolean;
}

/** Which node a text belongs to. */
interface NodeChoice {
  placement: NodePlacement;
  merged: boolean;
  near: NearNode[];
}

/** Where a record goes. */
export interface Place {
  action: NodeChoice;
  feedback: NodeChoice;
  outcome: NodeChoice | undefined;
  /** The lesson that it repeats, if any. */
  lesson: LessonState | undefined;
  /** That lesson has this record's very words; or it says the same, as a whole, in others. */
  foundBy?: "wording" | "whole";
  /** It goes to the lesson's nodes as a whole, and not text by text. */
  isInOtherWords?: true;
  /** If it repeats none, those that it may. */
  similar: Repeats["similar"];
}

/** Finds the nodes of a record's texts and its lesson. If none has both, it goes to `sameAs` or to one that says the same. */
export async function placeRecord(
  tx: Tx,
  context: Context,
  report: RecordInput,
  parts: readonly TextPart[],
  embeddings: Embeddings,
  sameAs: LessonState | undefined,
): Promise<Place> {
  const own = parts.filter(({ type }) => type !== "whole" && type !== "sentence");
  const found = await knownWordings(tx, own);
  const known = new Map(own.map(({ type }, at) => [type, found[at]]));
  const partOf = (type: Wording["type"]): TextPart | undefined => own.find((part) => part.type === type);
  const choose = async (type: NodeType): Promise<NodeChoice | undefined> => {
    const part = partOf(type);
    return part && chooseNode(tx, context, { ...part, type }, known.get(type)?.node_id, embeddings);
  };
  const [action, feedback] = [await choose("action"), await choose("feedback")] as [NodeChoice, NodeChoice];
  const place = { action, feedback, outcome: await choose("outcome"), similar: [] };
  const joining = async (lesson: LessonState, foundBy?: Place["foundBy"]): Promise<Place> => ({
    ...place,
    action: inNode(action, (await resolveNode(tx, lesson.action_node)) as Node),
    feedback: inNode(feedback, (await resolveNode(tx, lesson.feedback_node)) as Node),
    lesson,
    isInOtherWords: true,
    ...(foundBy && { foundBy }),
  });

  const hasKnownWords = Boolean(known.get("action") && known.get("feedback"));
  const lesson = await lessonBetween(tx, action.placement.node, feedback.placement.node);
  if (lesson && (hasKnownWords || !sameAs || lesson.frequency === 1))
    return { ...place, lesson, ...(hasKnownWords && { foundBy: "wording" }) };
  const twin =
    hasKnownWords && (await lessonWithBoth(tx, partOf("action") as TextPart, partOf("feedback") as TextPart));
  if (twin) return joining(twin, "wording");
  if (sameAs) return joining(sameAs);
  // An entry of a file is one lesson, and the guard knows its own repeats by their culprits.
  if (report.source === "import" || embeddings.neverMerge || report.replaces) return { ...place, lesson: undefined };

  if (embeddings.isInBatch && !embeddings.comparable) return { ...place, lesson: undefined };

  const knownIds = (["action", "feedback", "fix"] as const).flatMap((type) => known.get(type)?.id ?? []);
  const stored = await wordingsById(tx, embeddings.comparable ? knownIds : []);
  const newPart = (type: "action" | "feedback" | "fix", choice?: NodeChoice): NewPart => {
    const [{ gist, fingerprint }, id] = [partOf(type) as TextPart, known.get(type)?.id];
    const vector = embeddings.vectors.get(gist) ?? stored.get(id ?? -1)?.vector;
    const near = id ? [id] : (choice?.near ?? []).map(({ node }) => node.wording_id);
    return { text: gist, fingerprint, vector, near, node: choice?.placement.node };
  };
  const { same, similar } = await findRepeats(tx, context, {
    project: (own[0] as TextPart).project,
    kind: report.kind,
    situation: report.situation,
    action: newPart("action", action),
    feedback: newPart("feedback", feedback),
    fix: report.fix ? newPart("fix") : undefined,
  });
  return same ? joining(same, "whole") : { ...place, lesson: undefined, similar };
}

function inNode(choice: NodeChoice, { id, pending }: Node): NodeChoice {
  const placement = { fingerprint: choice.placement.fingerprint, node: id, ...(pending && { pending: true as const }) };
  return { ...choice, placement, merged: true };
}

async function chooseNode(
  tx: Tx,
  context: Context,
  part: TextPart & { type: NodeType },
  knownNode: string | null | undefined,
  embeddings: Embeddings,
): Promise<NodeChoice> {
  const vector = knownNode ? undefined : embeddings.vectors.get(part.gist);
  const near = vector ? await nearestNodes(tx, part, vector, embeddings.search) : [];
  const given = knownNode ?? part.joins;
  const node = given ? await resolveNode(tx, given) : findMergeTarget(near, part.gist, context.settings);
  // Until every stored text has its vector, finding no match proves nothing.
  const pending = node ? node.pending === 1 : !embeddings.neverMerge && (!vector || !embeddings.complete);
  const placement = { fingerprint: part.fingerprint, node: node?.id ?? newId("node"), ...(pending && { pending }) };
  return { placement, merged: node !== undefined, near };
}
