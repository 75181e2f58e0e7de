import { isDeepStrictEqual } from "node:util";
import { groupBy } from "../../runtime/arrays.js";
import { NODE_TYPES } from "../../schemas/vocabulary.js";
import type { NodePlacement, StoredEvent } from "../../store/event.js";
import { pagesOfLog, replaceEvent } from "../../store/queries/events.js";
import { mergedLessonIds, type RecordPosition, recordPositions } from "../../store/queries/purge.js";
import type { DiskMap } from "../../store/scratchpad.js";
import type { Tx } from "../../store/store.js";
import { rebuildFromLog } from "../rebuild.js";

/** How things stood before a purge. */
interface Before {
  /** The lesson and the nodes of each record that stays, by `seq`. */
  positions: DiskMap<RecordPosition>;
  /** What each retired lesson id stood for. */
  retired: Map<string, string>;
  /** The nodes that could still merge into another. */
  pending: DiskMap<true>;
}

/**
 * Rebuilds from a log with new tombstones, so that every remaining record stays in the lesson and the nodes that it was
 * in. If a record got there through a purged event, such as a merge, its own event is rewritten to name them.
 */
export async function rebuildSurvivors(tx: Tx, { positions, retired, pending }: Before): Promise<void> {
  const pages = (): AsyncGenerator<StoredEvent[]> => pagesOfLog((read) => read(tx), undefined);
  // Correcting one record can displace another, so this repeats. It ends, since no round undoes an earlier one.
  await rebuildFromLog(tx, undefined, async () => {
    const lost = lostIds(retired, await mergedLessonIds(tx, undefined));
    const wronglyMovedNodes = new Set<string | null | undefined>();
    let changed = false;
    const amend = async (event: StoredEvent, amended: StoredEvent): Promise<void> => {
      if (isSame(event, amended)) return;
      changed = true;
      await replaceEvent(tx, event.seq, amended);
    };
    for await (const page of pages()) {
      const newPositions = await recordPositions(tx, page);
      for (const event of page) {
        const [was, is] = [positions.get(event.seq), newPositions.get(event.seq)];
        if (event.type !== "record" || !was) continue;
        const displaced = !isDeepStrictEqual(is, was);
        const placed = displaced ? placedAt(event, was, pending) : event;
        // The event names the right nodes already, so a merge or split displaces it whose reversal was purged.
        if (displaced && isSame(placed, event))
          for (const type of NODE_TYPES) wronglyMovedNodes.add(was[type]).add(is?.[type]);
        const formerly = lost.get(was.lesson);
        lost.delete(was.lesson);
        await amend(event, formerly ? withFormerIds(placed, formerly) : placed);
      }
    }
    if (wronglyMovedNodes.size > 0)
      for await (const page of pages())
        for (const event of page) await amend(event, withoutMoves(event, wronglyMovedNodes));
    return changed;
  });
}

const isSame = (a: StoredEvent, b: StoredEvent): boolean => a === b || JSON.stringify(a) === JSON.stringify(b);

/** An event without its moves of wordings from or to some nodes. */
function withoutMoves(event: StoredEvent, nodes: ReadonlySet<unknown>): StoredEvent {
  if (event.type === "revise" && event.data.moves) {
    const moves = event.data.moves.filter(({ from, to }) => !nodes.has(from) && !nodes.has(to));
    return { ...event, data: { ...event.data, moves } };
  }
  if (event.type !== "settle") return event;
  const decisions = event.data.nodes.map((each) => (nodes.has(each.node) ? { node: each.node } : each));
  return { ...event, data: { nodes: decisions } };
}

/** The retired ids that no longer lead to their lesson, by that lesson. */
function lostIds(before: ReadonlyMap<string, string>, after: ReadonlyMap<string, string>): Map<string, string[]> {
  const lost = [...before.keys()].filter((id) => after.get(id) !== before.get(id));
  return groupBy(lost, (id) => before.get(id) as string);
}

function placedAt(event: StoredEvent<"record">, was: RecordPosition, pending: DiskMap<true>): StoredEvent<"record"> {
  const at = ({ fingerprint }: NodePlacement, node: string): NodePlacement => ({
    fingerprint,
    node,
    ...(pending.has(node) && { pending: true }),
  });
  const { action, feedback, outcome } = event.data.placed;
  const placed = {
    action: at(action, was.action),
    feedback: at(feedback, was.feedback),
    outcome: outcome && was.outcome ? at(outcome, was.outcome) : undefined,
  };
  return { ...event, data: { ...event.data, lesson: was.lesson, placed } };
}

function withFormerIds(event: StoredEvent<"record">, ids: readonly string[]): StoredEvent<"record"> {
  const formerly = [...new Set([...(event.data.formerly ?? []), ...ids])].sort();
  return { ...event, data: { ...event.data, formerly } };
}
