import { dot, type Vector } from "../embedding/vector.js";
import { isNodeType } from "../schemas/vocabulary.js";
import { wordingsRecordedAfter } from "../store/queries/entries.js";
import { lastSeq } from "../store/queries/events.js";
import { hasLiveNodes } from "../store/queries/graph.js";
import { wordingsById } from "../store/queries/wordings.js";
import type { Wording } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { memoizeByObject } from "../text/memoize.js";
import { hasBacklog } from "./backlog.js";
import type { Context } from "./context.js";
import {
  MAX_NEAR_WORDINGS,
  type NearSearch,
  type NodeScope,
  oppositeKind,
  searchNear,
  searchNearIds,
} from "./same-meaning.js";

// On PostgreSQL a vector search takes longer than all the rest of a record, and the tenant's other writers would wait
// for it. So a record searches before it takes the lock, and under the lock adds only what was recorded meanwhile.

/** If more events than this were written meanwhile, it is as quick to search again. */
const MAX_EVENTS_MEANWHILE = 100;
/** Events that add no wording but a record's, and give none another id. */
const HARMLESS_EVENTS = new Set(["record", "worked", "revise", "settle"]);

/** A text that is not stored yet. */
type NewText = Pick<Wording, "project" | "kind" | "type"> & { gist: string };

/** Makes the searches for a record's texts, side by side, and gives a `NearSearch` that need not make them again. */
export type SearchAhead = (vectors: Map<string, Vector>) => Promise<NearSearch>;

/** Gives nothing where the searches are better made under the lock. */
export async function planSearchAhead(
  tx: Tx,
  context: Context,
  texts: readonly NewText[],
): Promise<SearchAhead | undefined> {
  const planned = texts.flatMap(({ type, ...text }) => (isNodeType(type) ? [{ ...text, type }] : []));
  // No event would tell of a text in the backlog that gets its vector meanwhile.
  if (tx.db.dialect !== "postgres" || planned.length === 0 || (await hasBacklog(tx, context, "merging")))
    return undefined;
  const action = planned.find(({ type }) => type === "action");
  const conflicting = action && { ...action, kind: oppositeKind(action.kind) };
  if (conflicting && (await hasLiveNodes(tx, conflicting))) planned.push(conflicting);
  const seq = await lastSeq(tx);

  return async (vectors) => {
    const made = planned.map(async (text) => {
      const vector = vectors.get(text.gist) as Vector;
      return { ...text, vector, ids: await context.store.read((tx) => searchNearIds(tx, text, vector)) };
    });
    return continueFrom(seq, await Promise.all(made));
  };
}

/** `made` are searches that saw at least the events up to `seq`. */
function continueFrom(seq: number, made: readonly (NodeScope & { vector: Vector; ids: number[] })[]): NearSearch {
  const eventsMeanwhile = memoizeByObject((tx: Tx) => wordingsRecordedAfter(tx, seq, MAX_EVENTS_MEANWHILE));
  return async (tx, scope, vector) => {
    const isInScope = ({ project, kind, type }: { [Field in keyof NodeScope]: string }): boolean =>
      project === scope.project && kind === scope.kind && type === scope.type;
    const ahead = made.find((search) => search.vector === vector && isInScope(search));
    const events = ahead && (await eventsMeanwhile(tx));
    if (!events || events.length >= MAX_EVENTS_MEANWHILE || events.some(({ type }) => !HARMLESS_EVENTS.has(type)))
      return searchNear(tx, scope, vector);

    const added = events.flatMap((event) => (event.project === scope.project && event[`${scope.type}_id`]) || []);
    const wordings = await wordingsById(tx, [...ahead.ids, ...added]);
    // A rebuild gives the wordings new ids.
    if (ahead.ids.some((id) => !wordings.has(id))) return searchNear(tx, scope, vector);
    return [...wordings.values()]
      .flatMap((wording) =>
        wording.vector && isInScope(wording) ? { wording, cosine: dot(wording.vector, vector) } : [],
      )
      .sort((a, b) => b.cosine - a.cosine)
      .slice(0, MAX_NEAR_WORDINGS)
      .map(({ wording }) => wording);
  };
}
