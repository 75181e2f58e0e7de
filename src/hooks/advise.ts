import type { Where } from "../guard/state.js";
import type { GuardSettings } from "../guard/warnings.js";
import type { Store } from "../store/store.js";
import type { Advice, HookEvent } from "./adapter.js";
import { beforeCall } from "./before-call.js";

/** What there is to say of an event, here or on a server. `between` is asked only if there is more than a call to check. */
export async function advise(
  store: Store,
  settings: GuardSettings,
  where: Where,
  event: HookEvent,
  between: () => Promise<string[]>,
): Promise<Advice | undefined> {
  const said = event.results?.length || !event.call ? await between() : [];
  const before =
    event.call && (await beforeCall(store, settings, where, event.call, Boolean(event.warnsLate || event.mute)));
  const text = [before && ("deny" in before ? before.deny : before.context), ...said].filter(Boolean).join("\n\n");
  if (text === "") return undefined;
  return before && "deny" in before ? { deny: text } : { context: text };
}
