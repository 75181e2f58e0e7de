import { shorten } from "../lessons/present.js";
import type { GraphReply } from "../schemas/graph.js";
import { nodesById } from "../store/queries/graph.js";
import { type Moment, outcomeCounts, totalsOf } from "../store/queries/hubs.js";
import { wordingsById } from "../store/queries/wordings.js";
import type { LessonState } from "../store/schema.js";
import { ROW_LENGTH, show } from "./view.js";

const OUTCOMES_PER_LESSON = 3;

/** Some lessons, with the nodes and edges that they run through. */
export async function chainsOf(
  moment: Moment,
  states: LessonState[],
): Promise<Pick<GraphReply, "nodes" | "edges" | "lessons">> {
  const { tx } = moment;
  const outcomes = await outcomeCounts(
    moment,
    states.map(({ id }) => id),
  );
  outcomes.sort((a, b) => b.frequency - a.frequency || (a.outcome < b.outcome ? -1 : 1));

  const edges = new Map<string, GraphReply["edges"][number]>();
  const join = (from: string, to: string, frequency: number): void => {
    edges.set(`${from} ${to}`, { from, to, frequency: frequency + (edges.get(`${from} ${to}`)?.frequency ?? 0) });
  };
  /** For each node, how many of its live lessons are among these. */
  const here = new Map<string, number>();
  const chains = states.map(({ id, action_node, feedback_node, frequency, archived_by }) => {
    const own = outcomes.filter(({ lesson }) => lesson === id);
    join(action_node, feedback_node, frequency);
    for (const each of own.slice(0, OUTCOMES_PER_LESSON)) join(feedback_node, each.outcome, each.frequency);
    const chain = [action_node, feedback_node, ...own.map(({ outcome }) => outcome)];
    if (!archived_by) for (const node of chain) here.set(node, (here.get(node) ?? 0) + 1);
    return chain.slice(0, 2 + OUTCOMES_PER_LESSON);
  });

  const known = await nodesById(tx, chains.flat());
  const wordings = await wordingsById(
    tx,
    [...known.values()].map((node) => node.wording_id),
  );
  const nodes: GraphReply["nodes"] = [];
  for (const node of [...new Set(chains.flat())].flatMap((id) => known.get(id) ?? [])) {
    const { id, type, kind } = node;
    const { lessons, frequency } = await totalsOf(moment, node);
    const text = shorten(wordings.get(node.wording_id)?.text ?? "", ROW_LENGTH, type !== "action");
    nodes.push({ id, type, kind, text, frequency, more: lessons - (here.get(id) ?? 0) });
  }
  const lessons = (await show(tx, states, ROW_LENGTH)).map((lesson, at) => ({
    ...lesson,
    nodes: chains[at] as string[],
  }));
  return { nodes, edges: [...edges.values()], lessons };
}
