import type { Tx } from "../store/store.js";
import type { Session } from "./session.js";
import { hasHappened, isFirstTime } from "./state.js";
import type { CallSite } from "./workspace.js";

/** What one context has been told. A subagent has its own, and a compaction starts a new one. */
export interface Said {
  has(what: string): Promise<boolean>;
  /** Notes that it is told now, and says whether that is news. */
  add(what: string, now: number): Promise<boolean>;
}

export function saidIn(tx: Tx, site: CallSite, { contexts = {} }: Session): Said {
  const agent = site.agent ?? "";
  const context = `${agent} ${Object.hasOwn(contexts, agent) ? contexts[agent] : 0}`;
  return {
    has: (what) => hasHappened(tx, site, `${context} ${what}`),
    add: (what, now) => isFirstTime(tx, site, `${context} ${what}`, now),
  };
}
