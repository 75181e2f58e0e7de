import type { StoredEvent } from "../../store/event.js";
import type { StoredCue } from "../../store/guard-schema.js";
import { saveDenialsPurged, savePurgedDigests } from "../../store/queries/purge.js";
import type { Tx } from "../../store/store.js";
import { fingerprint, hashText } from "../../text/fingerprint.js";
import { type LessonTexts, wordingText } from "../texts.js";

// A tombstone keeps digests of what its event held, by which an import knows the same thing again. They are stored, so
// neither they nor what goes into them may change.

/** So short that each stands for countless texts, and long enough that two in one project hardly ever meet. */
const DIGEST_LENGTH = 11;
/** A captured record keeps only the two ends of a long call, so a call is known by its start. */
const CALL_START_LENGTH = 200;

const digest = (...parts: string[]): string => hashText(JSON.stringify(["purged", ...parts])).slice(0, DIGEST_LENGTH);

export const DIGEST_OF = {
  lesson: (texts: LessonTexts): string =>
    digest("lesson", fingerprint(wordingText(texts, "action")), fingerprint(wordingText(texts, "feedback"))),
  fix: (fix: string): string => digest("fix", fingerprint(fix)),
  call: (action: string): string => digest("call", fingerprint(action.trim().slice(0, CALL_START_LENGTH))),
  cue: (key: string): string => digest("cue", key),
  session: (session: string): string => digest("session", session),
  idempotencyKey: (key: string): string => digest("key", key),
};

const ifText = (value: unknown, digestOf: (text: string) => string): string[] =>
  typeof value === "string" && value !== "" ? [digestOf(value)] : [];

function digestsOfEvent({ type, data, session, idempotency_key }: StoredEvent): string[] {
  const fix = "fix" in data ? data.fix : undefined;
  return [
    ...(type === "record" ? [DIGEST_OF.lesson(data)] : []),
    ...(type === "record" ? ifText(data.metadata?.example ?? data.action, DIGEST_OF.call) : []),
    ...ifText(fix, DIGEST_OF.fix),
    ...ifText(session, DIGEST_OF.session),
    ...ifText(idempotency_key, DIGEST_OF.idempotencyKey),
  ];
}

export function digestsOfCue({ key, held }: StoredCue): string[] {
  return [DIGEST_OF.cue(key), ...ifText(held?.action, DIGEST_OF.call), ...ifText(held?.session, DIGEST_OF.session)];
}

/** What is left of an event that is purged at a time. */
export function tombstoneOf(event: StoredEvent, now: number): StoredEvent {
  if (event.type === "purged") return event;
  const digests = digestsOfEvent(event);
  const data = digests.length > 0 ? { digests, purged_at: Math.max(now, event.at) } : {};
  return { ...event, type: "purged", data, session: null, idempotency_key: null };
}

export async function rememberDigests(tx: Tx, { project, at, data }: StoredEvent<"purged">): Promise<void> {
  if (data.denials) await saveDenialsPurged(tx, project, at);
  await savePurgedDigests(tx, project, data.digests ?? [], data.purged_at ?? at);
}
