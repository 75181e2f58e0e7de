import type { CallSite } from "../../calls/call-site.js";
import type { ToolResult } from "../../schemas/tool-call.js";
import type { Store, Tx } from "../../store/store.js";
import { MARKS } from "../model/marks.js";
import { withResults } from "./guard-store.js";
import { loadMarks, loadSession, saveMarks, saveSession, trimState } from "./state.js";

/** Marks a call as reported. Gives false if it was already, since a client may report one call twice. */
export async function isFirstReport(tx: Tx, site: CallSite, callId: string | undefined, at: number): Promise<boolean> {
  if (!callId) return true;
  const marks = [MARKS.observed(site, callId)];
  if ((await loadMarks(tx, marks)).length > 0) return false;
  await saveMarks(tx, marks, at);
  return true;
}

/**
 * Notes what some calls wrote and which of them passed, and learns nothing. Rules need that also from a token that may
 * only read, and from the time before a server went down. The results must be redacted already.
 */
export function followSession(
  store: Store,
  site: CallSite,
  results: readonly ToolResult[],
  now: number,
): Promise<void> {
  return store.write(async (tx) => {
    const unseen: ToolResult[] = [];
    for (const result of results) if (await isFirstReport(tx, site, result.call_id, now)) unseen.push(result);
    const session = await loadSession(tx, site);
    await saveSession(tx, site, withResults(session, site, unseen), now);
    if (session.step === 0) await trimState(tx, now);
  });
}
