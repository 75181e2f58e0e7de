import { isDeepStrictEqual } from "node:util";
import { NODE_TYPES } from "../../schemas/vocabulary.js";
import type { Event, Placement } from "../../store/event.js";
import { nodesById } from "../../store/queries/graph.js";
import { pagesOfLog, replaceEvent } from "../../store/queries/log.js";
import { type Position, recordPositions, retiredIds } from "../../store/queries/purge.js";
import type { DiskMap, Scratchpad } from "../../store/scratchpad.js";
import type { Tx } from "../../store/store.js";
import { groupBy } from "../arrays.js";
import { rebuild } from "../rebuild.js";
import type { Selection } from "./select.js";

/**
 * Rebuilds some projects after a purge, with every record that is left in the lesson and the nodes that it was in.
 * One that got there by way of a purged event, such as a merge into its node, has that place written into it.
 */
export async function rebuildSurvivors(
  tx: Tx,
  projects: readonly string[],
  { positions, retired, events }: Selection,
  pad: Scratchpad,
): Promise<void> {
  const pages = (): AsyncGenerator<Event[]> => pagesOfLog((read) => read(tx), projects);
  const pending = pad.map<true>();
  for await (const page of pages()) {
    const ids = page
      .flatMap(({ seq }) => positions.get(seq) ?? [])
      .flatMap((was) => NODE_TYPES.flatMap((type) => was[type] ?? []));
    for (const node of (await nodesById(tx, ids)).values()) if (node.pending) pending.set(node.id, true);
  }

  // Mending one record can displace another. This ends, since no round takes back what an earlier one did.
  await rebuild(tx, projects, async () => {
    const lost = lostIds(retired, await retiredIds(tx, projects));
    const misleading = new Set<string | null | undefined>();
    let changed = false;
    const amend = async (event: Event, amended: Event): Promise<void> => {
      if (isSame(event, amended)) return;
      changed = true;
      await replaceEvent(tx, event.seq, amended);
    };
    for await (const page of pages()) {
      const now = await recordPositions(tx, page);
      for (const event of page) {
        const [was, is] = [positions.get(event.seq), now.get(event.seq)];
        if (event.type !== "record" || !was) continue;
        const displaced = !isDeepStrictEqual(is, was);
        const placed = displaced ? placedAt(event, was, pending) : event;
        // It names its place already, so a merge or split whose reversal was purged takes it away.
        if (displaced && isSame(placed, event))
          for (const type of NODE_TYPES) misleading.add(was[type]).add(is?.[type]);
        const formerly = lost.get(was.lesson);
        lost.delete(was.lesson);
        await amend(event, formerly ? withFormerIds(placed, formerly) : placed);
      }
    }
    if (misleading.size > 0) for await (const event of events()) await amend(event, withoutMoves(event, misleading));
    return changed;
  });
}

const isSame = (a: Event, b: Event): boolean => a === b || JSON.stringify(a) === JSON.stringify(b);

/** An event without its moves of wordings from or to some nodes. */
function withoutMoves(event: Event, nodes: ReadonlySet<unknown>): Event {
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

function placedAt(event: Event<"record">, was: Position, pending: DiskMap<true>): Event<"record"> {
  const at = ({ fingerprint }: Placement, node: string): Placement => ({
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

function withFormerIds(event: Event<"record">, ids: readonly string[]): Event<"record"> {
  const formerly = [...new Set([...(event.data.formerly ?? []), ...ids])].sort();
  return { ...event, data: { ...event.data, formerly } };
}
