import type { CallSite } from "../../calls/call-site.js";
import type { Call } from "../../calls/parsed-call.js";
import type { Denial } from "../../schemas/denials.js";
import type { StoredDenial } from "../../store/guard-schema.js";
import { getNote, type NoteKey, setNote, trimNotes } from "../../store/queries/notes.js";
import type { Tx } from "../../store/store.js";
import { clip } from "../../text/clip.js";
import { hashText } from "../../text/fingerprint.js";
import type { Committer, Effect } from "../model/effects.js";

/** For each tenant. */
const MAX_KEPT = 1000;
const MAX_CALL_LENGTH = 600;

/** A repeat has the same key, so that an agent in a loop does not push out all the others. */
function noteFor(site: CallSite, { tool, action }: Call, outcome: Denial["outcome"]): NoteKey {
  const hash = hashText(JSON.stringify([site.session, site.agent, tool, action]));
  return { shelf: "denial", project: site.project, key: `${outcome} ${hash}` };
}

/** Whether this very call was denied before, to the same agent in the same session. */
export async function wasDenied(tx: Tx, site: CallSite, call: Call): Promise<boolean> {
  return (await getNote(tx, noteFor(site, call, "denied"))) !== undefined;
}

/** Notes what the guard did about a call, for `denials` and the dashboard. The call must be redacted already. */
export async function noteDenial(
  tx: Tx,
  { site, token, now }: Committer,
  { outcome, call, reasons, rewrite }: Extract<Effect, { type: "noteDenial" }>,
): Promise<void> {
  // Others read this list, and a token that may only read cannot put text before them.
  if (token?.role === "read") return;
  const note = noteFor(site, call, outcome);
  const earlier = await getNote<StoredDenial>(tx, note);
  const denial: StoredDenial = {
    outcome,
    reasons,
    times: (earlier?.times ?? 0) + 1,
    session: site.session,
    token: token?.id,
    tool: call.tool,
    action: clip(call.action, MAX_CALL_LENGTH),
    rewrite: rewrite && clip(rewrite, MAX_CALL_LENGTH),
  };
  await setNote(tx, note, denial, now);
  if (!earlier) await trimNotes(tx, "denial", MAX_KEPT, now);
}
