import { MemoryError } from "../../runtime/errors.js";
import { eventByIdempotencyKey, eventsInOrder, replaceEvent } from "../../store/queries/events.js";
import { rebuildRunner } from "../../store/queries/rebuild-job.js";
import { moveUses } from "../../store/queries/uses.js";
import type { Tx } from "../../store/store.js";
import { rebuildFromLog } from "../rebuild.js";
import { moveGuardState } from "./move-guard-state.js";

/**
 * Files a project's events, uses and guard's state under another name, and rebuilds. It merges no lessons. Since the
 * history moves too, all that reads one project's log (`as_of`, export, purge, undo) need know nothing of renames.
 *
 * `names` are those that each event notes as its former ones: the present name, then any that it had on the way.
 */
export async function moveProject(tx: Tx, names: readonly [string, ...string[]], to: string): Promise<void> {
  if (await rebuildRunner(tx))
    throw new MemoryError(
      "conflict",
      "A purge or a repair is not finished, so no project can be renamed. Wait for it; if it was stopped, run it again.",
    );
  const move = (): Promise<void> => moveAndRebuild(tx, names, to);
  await (tx.backend.countingAtEnd?.(tx, move) ?? move());
}

async function moveAndRebuild(tx: Tx, names: readonly [string, ...string[]], to: string): Promise<void> {
  const [from] = names;
  for await (const event of eventsInOrder((page) => page(tx), [from])) {
    // A key is unique within a project. A retry finds the event that has it there.
    const isKeyTaken = event.idempotency_key !== null && (await eventByIdempotencyKey(tx, to, event.idempotency_key));
    await replaceEvent(tx, event.seq, {
      ...event,
      project: to,
      moved_from: [...(event.moved_from ?? []), ...names],
      idempotency_key: isKeyTaken ? null : event.idempotency_key,
    });
  }
  await moveGuardState(tx, from, to);
  await moveUses(tx, from, to);
  await rebuildFromLog(tx, [from, to]);
}
