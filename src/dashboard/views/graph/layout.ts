import type { GraphReply } from "../../../schemas/graph.js";
import { NODE_TYPES } from "../../../schemas/vocabulary.js";

const SWEEPS = 2;
/** Between groups that share no node, in rows. */
const GROUP_GAP = 0.3;

/**
 * The row of each node, where each type is a column. Groups that share no node get bands of their own, in the order of
 * the reply. Within one, a node goes as near to the middle of its neighbours as the others of its column allow.
 */
export function layOut({ nodes, edges }: Pick<GraphReply, "nodes" | "edges">): Map<string, number> {
  const neighbours = new Map(nodes.map(({ id }) => [id, [] as string[]]));
  for (const { from, to } of edges) {
    neighbours.get(from)?.push(to);
    neighbours.get(to)?.push(from);
  }

  const rows = new Map<string, number>();
  const rowOf = (id: string): number => rows.get(id) as number;
  let top = 0;
  for (const { id } of nodes) {
    if (rows.has(id)) continue;
    const group = new Set([id]);
    for (const member of group) for (const other of neighbours.get(member) ?? []) group.add(other);
    const columns = NODE_TYPES.map((type) =>
      nodes.filter((node) => node.type === type && group.has(node.id)).map((node) => node.id),
    );
    const height = Math.max(...columns.map((column) => column.length));
    for (const column of columns) for (const [at, member] of column.entries()) rows.set(member, top + at);

    const [actions = [], feedback = [], outcomes = []] = columns;
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
      for (const column of [feedback, actions, feedback, outcomes]) {
        const wanted = column.map((member) => {
          // Outcomes follow their feedback. An outcome that all share would otherwise pull everything to the middle.
          const near = (neighbours.get(member) ?? []).filter((other) => !outcomes.includes(other));
          return { member, row: near.reduce((sum, other) => sum + rowOf(other), 0) / near.length };
        });
        wanted.sort((a, b) => a.row - b.row || rowOf(a.member) - rowOf(b.member));
        const wantedRows = wanted.map(({ row }) => row);
        const placed = spreadApart(wantedRows, top, top + height - 1);
        for (const [at, { member }] of wanted.entries()) rows.set(member, placed[at] as number);
      }
    }
    top += height + GROUP_GAP;
  }
  return rows;
}

/** The rows nearest to the sorted `wanted` ones that are at least 1 apart and in bounds: [2, 2] gives [1.5, 2.5]. */
function spreadApart(wanted: number[], minRow: number, maxRow: number): number[] {
  // Isotonic regression. Subtract each row's index, and "at least 1 apart" becomes "never decreasing". Each run that
  // decreases is then pooled at its mean.
  const pools: { sum: number; size: number }[] = [];
  for (const [at, row] of wanted.entries()) {
    let pool = { sum: row - at, size: 1 };
    for (let last = pools.at(-1); last && last.sum / last.size > pool.sum / pool.size; last = pools.at(-1)) {
      pool = { sum: last.sum + pool.sum, size: last.size + pool.size };
      pools.pop();
    }
    pools.push(pool);
  }
  return pools
    .flatMap(({ sum, size }) => Array<number>(size).fill(sum / size))
    .map((level, at) => at + Math.max(minRow, Math.min(level, maxRow - wanted.length + 1)));
}
