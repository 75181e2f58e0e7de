import * as z from "zod";
import type { Context } from "../lessons/context.js";
import { invalid } from "../lessons/find.js";
import { hashJson } from "../runtime/hash-json.js";
import type { ParsedExploreRequest } from "../schemas/explore.js";
import { eventById, eventsBySeq } from "../store/queries/events.js";
import { getMeta } from "../store/queries/meta.js";
import type { Tx } from "../store/store.js";
import type { PagePosition } from "./view.js";

// A cursor is a page's position, as JSON in base64. All tenants' events are numbered in one sequence, so a `seq` would
// show how much the others write. A cursor therefore names an event by its id, which is random.

const count = z.int().min(0);
const CursorSchema = z.tuple([z.union([count, z.string().max(100)]), count, z.string().optional()]);
export type Cursor = z.output<typeof CursorSchema>;

/** The views whose position starts with an event's `seq`. The others page through a ranking. */
const pagesByEvent = ({ view }: ParsedExploreRequest): boolean => view === "list" || view === "lesson";

const unknownCursorError = (): Error =>
  invalid(
    '"cursor" is not one that this view gave. Send its next_cursor unchanged, with the same arguments, or leave it out to start again.',
  );

/** A cursor starts with a hash of the tenant and the request, so that it is refused for any other. */
function cursorPrefix(request: ParsedExploreRequest, tenant: string): string {
  const { view, id, other_id, duplicates = false, newest_first = false } = request;
  return `c${hashJson([tenant, view, id, other_id, duplicates, newest_first]).slice(0, 6)}`;
}

export async function writeCursor(
  tx: Tx,
  request: ParsedExploreRequest,
  [start, ...rest]: PagePosition,
): Promise<string> {
  const first = pagesByEvent(request) ? (await eventsBySeq(tx, [start])).get(start)?.id : start;
  return cursorPrefix(request, tx.tenant) + Buffer.from(JSON.stringify([first, ...rest])).toString("base64url");
}

export function readCursor(request: ParsedExploreRequest, tenant: string): Cursor | undefined {
  if (request.cursor === undefined) return undefined;
  const start = cursorPrefix(request, tenant);
  try {
    if (request.cursor.startsWith(start))
      return CursorSchema.parse(JSON.parse(Buffer.from(request.cursor.slice(start.length), "base64url").toString()));
  } catch {
    // A truncated or mistyped cursor gets the same error as another view's.
  }
  throw unknownCursorError();
}

/** The position that a cursor stands for. `isReplay` says that `tx` is on a replay of this tenant's log alone. */
export async function positionOf(
  tx: Tx,
  { token }: Context,
  request: ParsedExploreRequest,
  [start, ...rest]: Cursor,
  isReplay: boolean,
): Promise<PagePosition> {
  if (typeof start === "string") {
    const event = pagesByEvent(request) && (await eventById(tx, start));
    if (event) return [event.seq, ...rest];
    // Whoever has no token can open the whole store.
  } else if (!pagesByEvent(request) || isReplay || !token || (await wasHandedOut(tx, start))) return [start, ...rest];
  throw unknownCursorError();
}

/**
 * Cursors of format 2 hold a `seq`. Only one that such a cursor can have held is taken: otherwise a tenant could make
 * cursors up, and find the `seq` of its newer events by the pages that it gets.
 */
async function wasHandedOut(tx: Tx, seq: number): Promise<boolean> {
  return seq <= Number(await getMeta(tx, "last_seq_of_format_2")) && (await eventsBySeq(tx, [seq])).has(seq);
}
