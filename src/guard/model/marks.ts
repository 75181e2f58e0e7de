// A mark records that something has happened, such as "this context was warned of that cue". Only the hash of its text
// is stored, so these texts must not change.

import type { CallSite } from "../../calls/call-site.js";
import type { ParsedCall } from "../../calls/parsed-call.js";
import type { BrokenFileRule } from "../../schemas/rules.js";
import { hashText } from "../../text/fingerprint.js";
import type { MistakeCue } from "./cue.js";
import { progressIn, type Session } from "./session.js";

export type Mark = string;

interface InSession {
  site: CallSite;
  session: Session;
}

// Not by project: a session is one context, wherever the agent goes in it.
const inSession = ({ session }: CallSite, text: string): Mark => `${session ?? ""} ${text}`;

/** A subagent has a context of its own, and a compaction starts a new one. */
function inContext({ site, session: { contexts = {} } }: InSession, text: string): Mark {
  const agent = site.agent ?? "";
  return inSession(site, `${agent} ${Object.hasOwn(contexts, agent) ? contexts[agent] : 0} ${text}`);
}

const subjectOf = (cue: MistakeCue): string => (cue.kind === "stated" ? cue.lesson : cue.key);

export const MARKS = {
  observed: (site: CallSite, callId: string): Mark => inSession(site, `call ${callId}`),
  deniedFor: (where: InSession, cue: MistakeCue): Mark => inContext(where, `denied ${subjectOf(cue)}`),
  /** Each further failure changes a learned cue's mark, so it warns again, which is what an agent in a loop needs. */
  warnedOf: (where: InSession, cue: MistakeCue): Mark =>
    inContext(where, `warned ${subjectOf(cue)} ${cue.kind === "stated" ? "" : (where.session.last_failure ?? "")}`),
  /** A lesson that has gained a fix is shown again. */
  shown: (where: InSession, { id, fix }: { id: string | null; fix: string | null }): Mark =>
    inContext(where, `shown ${id} ${fix}`),
  briefed: (where: InSession, lesson: string): Mark => inContext(where, `briefed ${lesson}`),
  /** After another write, the same `git commit` is a new commit, and no repeat of the one that was denied. */
  toldOfBreach: (where: InSession & { call: ParsedCall }, { id, when }: BrokenFileRule): Mark => {
    const { call, session } = where;
    const lastWrite = when.unless_after ? (progressIn(session, call.location).last_write ?? "") : "";
    return inContext(where, `broke ${id} ${hashText(`${call.tool} ${call.action}`)} ${lastWrite}`);
  },
  overrode: (site: CallSite, rule: string, times: "once" | "twice"): Mark =>
    inSession(site, `overrode ${rule} ${times}`),
  heldBack: ({ site, session }: InSession): Mark =>
    inSession(site, `held back ${site.project} ${session.turn_start ?? 0}`),
  toldThatLearningStopped: (site: CallSite): Mark => inSession(site, "learning stopped"),
  /** A program, flag or file that has worked before and fails once is more often an accident than a mistake. */
  worked: (project: string, cueKey: string): Mark => `worked ${project} ${cueKey}`,
};
