import { createHash } from "node:crypto";
import * as z from "zod";
import { MemoryError } from "../runtime/errors.js";
import type { Exploration } from "../schemas/explore.js";

/** Where a page ended. Each view has its own use for the numbers, and a ranking adds the last lesson that it gave. */
const Position = z.tuple([z.int().min(0), z.int().min(0), z.string().optional()]);
export type Position = z.output<typeof Position>;

/** A cursor belongs to the tenant and the question that it was given for. */
function questionOf(
  { view, id, other_id, duplicates = false, newest_first = false }: Exploration,
  tenant: string,
): string {
  return createHash("sha256")
    .update(JSON.stringify([tenant, view, id, other_id, duplicates, newest_first]))
    .digest("base64url")
    .slice(0, 6);
}

export function writeCursor(request: Exploration, tenant: string, position: Position): string {
  return `c${questionOf(request, tenant)}${Buffer.from(JSON.stringify(position)).toString("base64url")}`;
}

export function readCursor(request: Exploration, tenant: string): Position | undefined {
  if (request.cursor === undefined) return undefined;
  const start = `c${questionOf(request, tenant)}`;
  try {
    if (request.cursor.startsWith(start))
      return Position.parse(JSON.parse(Buffer.from(request.cursor.slice(start.length), "base64url").toString()));
  } catch {
    // One that is cut or mistyped gets the same answer as another view's.
  }
  throw new MemoryError(
    "invalid_argument",
    '"cursor" is not one that this view gave. Send its next_cursor unchanged, with the same arguments, or leave it out to start again.',
  );
}
