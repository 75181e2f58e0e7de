import type { Store } from "../store/store.js";
import type { Advice, AgentEvent } from "./agent-event.js";
import { beforeCall } from "./before-call.js";
import type { GuardSettings } from "./verdict.js";
import type { CallSite } from "./workspace.js";

/**
 * What there is to say of an event, in a hook or on a server. `between` handles all but a call that is about to run.
 * It is passed in so that the hook before a call, which an agent waits for, need not load it.
 */
export async function advise(
  store: Store,
  settings: GuardSettings,
  site: CallSite,
  event: AgentEvent,
  between: () => Promise<string[]>,
): Promise<Advice | undefined> {
  const said = event.results?.length || event.start || !event.call ? await between() : [];
  const advice: Advice = (event.call && (await beforeCall(store, settings, site, event.call, event))) ?? {};
  const text = [advice.deny ?? advice.context, ...said].filter(Boolean).join("\n\n");
  if (text !== "") advice[advice.deny ? "deny" : "context"] = text;
  return Object.keys(advice).length > 0 ? advice : undefined;
}
