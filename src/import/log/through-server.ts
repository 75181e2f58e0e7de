import { parseExportedEvent } from "../../export/log-format.js";
import type { Context } from "../../lessons/context.js";
import type { Reply } from "../../schemas/methods.js";
import type { NewEvent } from "../../store/event.js";
import { type EventResult, importEventOrSkip } from "./admit.js";

/** The server's half of `sendLog`. The events are written in the caller's name, whatever token they give. */
export function receiveEvents({ store, token }: Context, events: readonly unknown[]): Promise<Reply<"importEvents">> {
  const asCaller = (event: NewEvent): NewEvent => ({ ...event, token: token?.id ?? event.token });
  return store.write(async (tx) => {
    const results: EventResult[] = [];
    for (const event of events) results.push(await importEventOrSkip(tx, () => asCaller(parseExportedEvent(event))));
    return { results };
  });
}
