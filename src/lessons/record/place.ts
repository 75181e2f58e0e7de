import type { Vector } from "../../embedding/vector.js";
import type { RecordInput } from "../../schemas/record.js";
import { isNodeType, type NodeType } from "../../schemas/vocabulary.js";
import type { NodePlacement } from "../../store/event.js";
import { resolveNode, resolveNodes } from "../../store/queries/graph.js";
import { lessonBetween } from "../../store/queries/lessons.js";
import { type EmbeddedWording, hasKey, type WordingKey } from "../../store/queries/wordings.js";
import type { LessonState, Node, Wording } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import type { Context } from "../context.js";
import { lessonWithBoth } from "../find.js";
import { newId } from "../ids.js";
import { findMergeTarget, type NearNode, nearestNodesOfEach } from "../same-meaning.js";
import { findRepeats, type NewPart, type Repeats } from "./repeats.js";

/** One text of a report, ready to look up and to embed. `joins` is a node to put it in if it is new. */
export type TextPart = WordingKey & { gist: string; joins?: string | undefined };

/** `vectors`: those of the texts that were new when the call began. `complete`: every stored text has its own. */
export interface Embeddings {
  vectors: Map<string, Vector>;
  complete: boolean;
  /** Whether the stored vectors are this model's. */
  comparable: boolean;
  /** The record is one of several, and does not look for repeats by words alone, which is slow. */
  isInBatch?: boolean;
  /** A new text gets a node of its own that is not pending, so it is not merged later either. */
  neverMerge?: boolean;
}

/** Which node a text belongs to. */
interface NodeChoice {
  placement: NodePlacement;
  /** The node, unless it is a new one. */
  node: Node | undefined;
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

/**
 * Finds the nodes of a record's texts and its lesson. If none has both, it goes to `sameAs` or to one that says the same.
 * `stored` are the wordings that have the fingerprints of its parts.
 */
export async function placeRecord(
  tx: Tx,
  context: Context,
  report: RecordInput,
  parts: readonly TextPart[],
  stored: readonly EmbeddedWording[],
  embeddings: Embeddings,
  sameAs: LessonState | undefined,
): Promise<Place> {
  const partOf = (type: Wording["type"]): TextPart => parts.find((part) => part.type === type) as TextPart;
  const known = (type: Wording["type"]): EmbeddedWording | undefined =>
    stored.find((wording) => hasKey(wording, partOf(type)));
  const [action, feedback, outcome] = await chooseNodes(tx, context, parts, stored, embeddings);
  const place = { action, feedback, outcome, similar: [] };
  const joining = async (lesson: LessonState, foundBy?: Place["foundBy"]): Promise<Place> => ({
    ...place,
    action: inNode(action, (await resolveNode(tx, lesson.action_node)) as Node),
    feedback: inNode(feedback, (await resolveNode(tx, lesson.feedback_node)) as Node),
    lesson,
    isInOtherWords: true,
    ...(foundBy && { foundBy }),
  });

  const hasKnownWords = Boolean(known("action") && known("feedback"));
  const lesson = action.node && feedback.node && (await lessonBetween(tx, action.node.id, feedback.node.id));
  if (lesson && (hasKnownWords || !sameAs || lesson.frequency === 1))
    return { ...place, lesson, ...(hasKnownWords && { foundBy: "wording" }) };
  const twin = hasKnownWords && (await lessonWithBoth(tx, partOf("action"), partOf("feedback")));
  if (twin) return joining(twin, "wording");
  if (sameAs) return joining(sameAs);
  // An entry of a file is one lesson, and the guard knows its own repeats by their culprits.
  if (report.source === "import" || embeddings.neverMerge || report.replaces) return { ...place, lesson: undefined };

  if (embeddings.isInBatch && !embeddings.comparable) return { ...place, lesson: undefined };

  const newPart = (type: "action" | "feedback" | "fix", choice?: NodeChoice): NewPart => {
    const { gist, fingerprint } = partOf(type);
    const wording = known(type);
    const vector = embeddings.vectors.get(gist) ?? (embeddings.comparable ? wording?.vector : undefined);
    const near = wording ? [wording.id] : (choice?.near ?? []).map(({ node }) => node.wording_id);
    return { text: gist, fingerprint, vector, near, node: choice?.placement.node };
  };
  const { same, similar } = await findRepeats(tx, context, {
    project: partOf("action").project,
    kind: report.kind,
    situation: report.situation,
    action: newPart("action", action),
    feedback: newPart("feedback", feedback),
    fix: report.fix ? newPart("fix") : undefined,
  });
  return same ? joining(same, "whole") : { ...place, lesson: undefined, similar };
}

function inNode(choice: NodeChoice, node: Node): NodeChoice {
  const pending = node.pending === 1;
  const placement = { fingerprint: choice.placement.fingerprint, node: node.id, ...(pending && { pending }) };
  return { ...choice, placement, node };
}

/** The nodes of the action, the feedback and any outcome: that of the same wording, else one that means the same. */
async function chooseNodes(
  tx: Tx,
  context: Context,
  parts: readonly TextPart[],
  stored: readonly EmbeddedWording[],
  embeddings: Embeddings,
): Promise<[NodeChoice, NodeChoice, NodeChoice?]> {
  const texts = parts.filter(isOfNode).map((part) => {
    const knownNode = stored.find((wording) => hasKey(wording, part))?.node_id;
    return {
      ...part,
      given: knownNode ?? part.joins,
      vector: knownNode ? undefined : embeddings.vectors.get(part.gist),
    };
  });
  const searched = texts.flatMap(({ vector, ...text }) => (vector ? { ...text, vector } : []));
  const found = await nearestNodesOfEach(tx, searched);
  const givenIds = texts.flatMap(({ given }) => given ?? []);
  const givenNodes = await resolveNodes(tx, givenIds);

  const choices: NodeChoice[] = [];
  for (const { type, fingerprint, gist, given, vector } of texts) {
    const near = found[searched.findIndex((search) => search.type === type)] ?? [];
    const target = given ? givenNodes.get(given) : findMergeTarget(near, gist, context.settings);
    // While a purge or a repair is under way, a wording may still name a node that has been merged.
    const node = target?.merged_into ? await resolveNode(tx, target.merged_into) : target;
    // Until every stored text has its vector, finding no match proves nothing.
    const pending = node ? node.pending === 1 : !embeddings.neverMerge && (!vector || !embeddings.complete);
    choices.push({
      placement: { fingerprint, node: node?.id ?? newId("node"), ...(pending && { pending }) },
      node,
      near,
    });
  }
  return choices as [NodeChoice, NodeChoice, NodeChoice?];
}

const isOfNode = (part: TextPart): part is TextPart & { type: NodeType } => isNodeType(part.type);
