import type { NodeType } from "../../schemas/vocabulary.js";
import type { LessonEntry } from "../schema.js";
import type { Tx } from "../store.js";
import { cachedQuery } from "./query-cache.js";
import { inChunks, inScope, selectScoped, wordingKeyIn } from "./scope.js";

/** A record's entry, with the nodes that its wordings belong to. */
export type EntryWithNodes = LessonEntry & { action: string; feedback: string; outcome: string | null };

export const addEntry = cachedQuery(
  (tx, entry: Pick<LessonEntry, "seq" | "given_id" | "lesson_id" | "at"> & Partial<LessonEntry>) =>
    tx.db
      .insertInto("entries")
      .values({ count: 0, first_at: entry.at, ...entry, tenant: tx.tenant })
      .onConflict((conflict) => conflict.doNothing()),
);

const entriesWithNodes = (tx: Tx) =>
  tx.db
    .selectFrom("entries")
    .innerJoin("wordings as action", "action.id", "entries.action_id")
    .innerJoin("wordings as feedback", "feedback.id", "entries.feedback_id")
    .leftJoin("wordings as outcome", "outcome.id", "entries.outcome_id")
    .selectAll("entries")
    .select(["action.node_id as action", "feedback.node_id as feedback", "outcome.node_id as outcome"])
    .$castTo<EntryWithNodes>();

/** The records that pass through some nodes of one type, oldest first. */
export async function recordsThroughNodes(tx: Tx, type: NodeType, nodes: readonly string[]): Promise<EntryWithNodes[]> {
  const wordings = tx.db
    .selectFrom("wordings")
    .select("id")
    .where(wordingKeyIn(tx, "node_id", nodes));
  return (await entriesWithNodes(tx).where(`entries.${type}_id`, "in", wordings).execute()).sort(
    (a, b) => a.seq - b.seq,
  );
}

/** The outcome nodes that each of some lessons has led to. */
export async function outcomesOf(tx: Tx, lessons: Iterable<string>): Promise<{ lesson: string; outcome: string }[]> {
  return inChunks(lessons, (chunk) =>
    selectScoped(tx, "entries")
      .innerJoin("wordings", "wordings.id", "entries.outcome_id")
      .select(["entries.lesson_id as lesson", "wordings.node_id as outcome"])
      .distinct()
      .where("entries.lesson_id", "in", chunk)
      .$narrowType<{ outcome: string }>()
      .execute(),
  );
}

/**
 * Moves records to a lesson. If the lesson `isNew`, they also take its id as their `given_id`, so that the id comes
 * back with them after a merge and a split.
 */
export async function moveRecords(tx: Tx, seqs: Iterable<number>, lesson: string, isNew: boolean): Promise<void> {
  await inChunks(seqs, (chunk) =>
    tx.db
      .updateTable("entries")
      .set({ lesson_id: lesson, ...(isNew && { given_id: lesson }) })
      .where("seq", "in", chunk)
      .where("action_id", "is not", null)
      .execute(),
  );
}

/** For the entries of some lessons that are not records, the lesson id that each event named. */
export function changeEntriesOf(
  tx: Tx,
  lessons: Iterable<string>,
): Promise<Pick<LessonEntry, "lesson_id" | "given_id">[]> {
  return inChunks(lessons, (chunk) =>
    selectScoped(tx, "entries")
      .select(["lesson_id", "given_id"])
      .distinct()
      .where("lesson_id", "in", chunk)
      .where("action_id", "is", null)
      .execute(),
  );
}

/** Moves the entries of lesson `from` that are not records, and whose event named the id `given`, to lesson `to`. */
export async function moveChangeEntries(tx: Tx, from: string, given: string, to: string): Promise<void> {
  await tx.db
    .updateTable("entries")
    .set({ lesson_id: to })
    .where(inScope(tx, "entries"))
    .where("lesson_id", "=", from)
    .where("given_id", "=", given)
    .where("action_id", "is", null)
    .execute();
}
