import type { CallSite } from "../calls/call-site.js";
import type { Store } from "../store/store.js";
import type { Advice, AgentEvent } from "./agent-event.js";
import { beforeCall } from "./before-call/decide.js";
import type { GuardSettings } from "./before-call/objections.js";

/**
 * The guard's entry point: its advice on one event, in a hook or on a server. `between` handles everything but a call
 * that is about to run. It is passed in so that the hook before a call, which an agent waits for, need not load it.
 */
export async function advise(
  store: Store,
  settings: GuardSettings,
  site: CallSite,
  event: AgentEvent,
  between: () => Promise<string[]>,
): Promise<Advice | undefined> {
  const texts = event.results?.length || event.start || !event.call ? await between() : [];
  const advice: Advice = (event.call && (await beforeCall(store, settings, site, event.call, event))) ?? {};
  return withTexts(advice, texts);
}

/** Adds texts for the model to a denial, or else to the context. Gives nothing if there is nothing to say. */
export function withTexts(advice: Advice, texts: readonly (string | undefined)[]): Advice | undefined {
  const text = [advice.deny ?? advice.context, ...texts].filter(Boolean).join("\n\n");
  const all: Advice = { ...advice, ...(text && { [advice.deny ? "deny" : "context"]: text }) };
  return Object.keys(all).length > 0 ? all : undefined;
}
