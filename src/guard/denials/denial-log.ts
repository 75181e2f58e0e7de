import type { CallSite } from "../../calls/call-site.js";
import type { Call } from "../../calls/parsed-call.js";
import { codeSpan } from "../../render/rule.js";
import type { Denial } from "../../schemas/denials.js";
import type { StoredDenial, StoredReason } from "../../store/guard-schema.js";
import { getNote, type NoteKey, setNote, trimNotes } from "../../store/queries/notes.js";
import type { Tx } from "../../store/store.js";
import { clip } from "../../text/clip.js";
import { hashText } from "../../text/fingerprint.js";
import { sanitize } from "../../text/sanitize.js";
import type { AgentEvent } from "../agent-event.js";
import type { Objection } from "../before-call/objections.js";
import { cueId, describeCueCalls } from "../cues/cue.js";
import type { Breach } from "../rules/breaches.js";

/** For each tenant. */
const MAX_KEPT = 1000;
const MAX_CALL_LENGTH = 600;
const MAX_TEXT_LENGTH = 400;

/** Where the guard notes what it did about one call, for `denials` and the dashboard. */
export interface DenialLog {
  add(outcome: Denial["outcome"], reasons: StoredReason[], rewrite?: string): Promise<void>;
  /** Whether this very call was denied before, to the same agent in the same session. */
  wasDenied(): Promise<boolean>;
}

/** `call` must be redacted already. Use it inside a write. */
export function denialLog(tx: Tx, site: CallSite, call: Call, token: AgentEvent["token"], now: number): DenialLog {
  // A repeat has the same key, so that an agent in a loop does not push out all the others.
  const noteFor = (outcome: Denial["outcome"]): NoteKey => {
    const hash = hashText(JSON.stringify([site.session, site.agent, call.tool, call.action]));
    return { shelf: "denial", project: site.project, key: `${outcome} ${hash}` };
  };
  return {
    wasDenied: async () => (await getNote(tx, noteFor("denied"))) !== undefined,
    async add(outcome, reasons, rewrite) {
      // Others read this list, and a token that may only read cannot put text before them.
      if (token?.role === "read") return;
      const earlier = await getNote<StoredDenial>(tx, noteFor(outcome));
      const denial: StoredDenial = {
        ...{ outcome, reasons, times: (earlier?.times ?? 0) + 1, session: site.session, token: token?.id },
        ...{ tool: call.tool, action: clip(call.action, MAX_CALL_LENGTH) },
        rewrite: rewrite && clip(rewrite, MAX_CALL_LENGTH),
      };
      await setNote(tx, noteFor(outcome), denial, now);
      if (!earlier) await trimNotes(tx, "denial", MAX_KEPT);
    },
  };
}

const shorten = (text: string): string => clip(sanitize(text), MAX_TEXT_LENGTH);

/** The line of an instruction file is left out: the file may be private, and the store a team's. */
export function reasonOfRule({ id, source, stops, quote, lesson }: Breach): StoredReason {
  const ofLesson = lesson && { quote: shorten(quote), lesson_id: lesson.id, project: lesson.project };
  return { id, kind: "rule", source: shorten(source), stops: shorten(stops), ...ofLesson };
}

export function reasonOfCue({ match: { cue }, warning }: Objection): StoredReason {
  const { id, action, feedback, fix, cue: culprit } = warning;
  // An error such as "File does not exist." leaves open which part of the call is meant.
  const error =
    feedback.includes(culprit) || cue.key.startsWith("call ") ? feedback : `${codeSpan(culprit)}: ${feedback}`;
  return {
    ...{ id: cueId(cue), kind: "cue", project: cue.project, lesson_id: id ?? undefined },
    source: id ? `lesson ${id}` : "an earlier failure",
    stops: shorten(describeCueCalls(cue, action)),
    quote: shorten(fix ? `${error} → ${fix}` : error),
  };
}
