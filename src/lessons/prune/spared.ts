import { outcomesOf } from "../../store/queries/entries.js";
import { eventsAfter } from "../../store/queries/events.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import type { Tx } from "../../store/store.js";
import { edgeKey, edgesOf } from "../tally.js";

const PAGE = 200;

export interface Spared {
  /** Reads what has come on the log since the last time. */
  update(tx: Tx): Promise<void>;
  edge(from: string, to: string): boolean;
  node(id: string): boolean;
}

/** What has been reported, revised or merged after a place in the log. A plan made from before then must leave it alone. */
export function sparedSince(project: string, seq: number): Spared {
  let after = seq;
  const used = new Set<string>();
  const merged = new Set<string | undefined>();

  const spareLesson = async (tx: Tx, id: string): Promise<void> => {
    const lesson = await resolveLesson(tx, id);
    if (!lesson) return;
    for (const { outcome } of [{ outcome: null }, ...(await outcomesOf(tx, [lesson.id]))])
      for (const [from, to] of edgesOf({ action: lesson.action_node, feedback: lesson.feedback_node, outcome }))
        used.add(from).add(to).add(edgeKey(from, to));
  };

  return {
    async update(tx) {
      for (let full = true; full; ) {
        const events = await eventsAfter(tx, [project], after, PAGE);
        for (const { type, data } of events) {
          if (type === "settle") for (const { node, into } of data.nodes) if (into) merged.add(node).add(into);
          if (type === "revise") for (const { from, to } of data.moves ?? []) merged.add(from).add(to);
          if ("lesson" in data) await spareLesson(tx, data.lesson);
        }
        [after, full] = [events.at(-1)?.seq ?? after, events.length === PAGE];
      }
    },
    edge: (from, to) => used.has(edgeKey(from, to)) || merged.has(from) || merged.has(to),
    node: (id) => used.has(id) || merged.has(id),
  };
}
