import type { Edge, LessonState, Node } from "../schema.js";
import type { ProjectFilter, Store, Tx } from "../store.js";
import { edgesBetween, nodesById } from "./graph.js";
import { lessonsById } from "./lessons.js";
import { selectScoped } from "./scope.js";

// These walk a whole project by paging through its log. That is the only order in which it can be paged, and it reaches
// everything, since every node and edge comes from a record.

const PAGE_SIZE = 200;

/** Runs a query on each page of the log up to `end`, each in a transaction of its own. */
export async function* queryByPageOfLog<Row>(
  read: Store["read"],
  { projects, end }: { projects: ProjectFilter; end: number },
  query: (tx: Tx, seqs: number[]) => Promise<Iterable<Row>>,
): AsyncGenerator<Row> {
  for (let after = 0; after < end; ) {
    const page = await read(async (tx) => {
      const events = selectScoped(tx, "events", projects).select("seq");
      const found = await events
        .where("seq", ">", after)
        .where("seq", "<=", end)
        .orderBy("seq")
        .limit(PAGE_SIZE)
        .execute();
      const seqs = found.map(({ seq }) => seq);
      return { last: seqs.at(-1) ?? end, rows: seqs.length > 0 ? await query(tx, seqs) : [] };
    });
    after = page.last;
    yield* page.rows;
  }
}

const records = (tx: Tx, seqs: number[]) =>
  tx.db.selectFrom("entries").where("entries.seq", "in", seqs).where("entries.count", ">", 0);

/** The lessons that the records among some events belong to. */
export async function lessonsOfRecords(tx: Tx, seqs: number[]): Promise<Iterable<LessonState>> {
  const rows = await records(tx, seqs).select("lesson_id").execute();
  const ids = rows.map((row) => row.lesson_id);
  return (await lessonsById(tx, ids)).values();
}

/** A record's lesson, and those of its nodes and edges that are live. */
export interface RecordChain {
  lesson: LessonState;
  nodes: Pick<Node, "id" | "last_seen">[];
  edges: Pick<Edge, "from_id" | "to_id" | "frequency">[];
}

/** The chains of the records among some events. */
export async function chainsOfRecords(tx: Tx, seqs: number[]): Promise<RecordChain[]> {
  const rows = await records(tx, seqs)
    .leftJoin("wordings", "wordings.id", "entries.outcome_id")
    .select(["entries.lesson_id as lesson", "wordings.node_id as outcome"])
    .orderBy("entries.seq")
    .execute();
  const lessonIds = rows.map((row) => row.lesson);
  const lessons = await lessonsById(tx, lessonIds);
  const paths = rows.flatMap(({ lesson: id, outcome }) => {
    const lesson = lessons.get(id);
    return lesson ? [{ lesson, ids: [lesson.action_node, lesson.feedback_node, ...(outcome ? [outcome] : [])] }] : [];
  });
  const pairs = paths.map(({ ids }) => ids.slice(1).map((to, at) => [ids[at] as string, to] as const));
  const nodeIds = paths.flatMap(({ ids }) => ids);
  const nodes = await nodesById(tx, nodeIds);
  const edges = await edgesBetween(tx, pairs.flat());
  const isLive = (row: { archived_by: string | null }): boolean => !row.archived_by;
  return paths.map(({ lesson, ids }, at) => ({
    lesson,
    nodes: ids.flatMap((id) => nodes.get(id) ?? []).filter(isLive),
    edges: (pairs[at] ?? []).flatMap((pair) => edges.get(pair.join(" ")) ?? []).filter(isLive),
  }));
}
