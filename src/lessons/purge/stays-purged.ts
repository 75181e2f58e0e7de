import type { RecordReply } from "../../schemas/record.js";
import type { Kind } from "../../schemas/vocabulary.js";
import { lastPurgeIn, lastPurgeOf } from "../../store/queries/purge.js";
import type { Tx } from "../../store/store.js";
import { lessonWithWordings } from "../find.js";
import type { LessonTexts } from "../texts.js";
import { DIGEST_OF } from "./tombstones.js";

// What an import asks before it stores anything. What a hook sees or someone records is new, and is never refused.

/** The reply to an imported row that was purged from a project. It is a duplicate, of no lesson. */
export async function replyIfPurged(
  tx: Tx,
  project: string,
  row: LessonTexts & { source?: string | undefined; kind: Kind },
): Promise<RecordReply | undefined> {
  if (row.source !== "import" || (await lastPurgeIn(tx, project)) === undefined) return undefined;
  const has = async (digest: string): Promise<boolean> => (await lastPurgeOf(tx, project, [digest])) !== undefined;
  // An older export has a purged fix under the wordings of the lesson that stayed. Another lesson may have that fix too.
  const isPurged =
    (await has(DIGEST_OF.lesson(row))) ||
    (row.fix && (await has(DIGEST_OF.fix(row.fix))) && (await lessonWithWordings(tx, project, row)));
  if (!isPurged) return undefined;
  const merged = { action: false, feedback: false, outcome: false };
  return {
    id: "",
    project,
    status: "repeated",
    frequency: 0,
    fix: null,
    pending: false,
    merged,
    similar: [],
    duplicate: true,
  };
}

/**
 * Whether an imported call is from before a purge that took something of its session, the same call, or the cue of one
 * of its culprits. A call with no time counts as old.
 */
export async function wasCallPurged(
  tx: Tx,
  { project, session }: { project: string; session?: string | undefined },
  { source, action, at }: { source?: string | undefined; action: string; at?: number | undefined },
  culprits: () => { cueKey: string }[],
): Promise<boolean> {
  const isBefore = (purgedAt: number | undefined): boolean => purgedAt !== undefined && (at ?? purgedAt) <= purgedAt;
  if (source !== "import" || !isBefore(await lastPurgeIn(tx, project))) return false;
  const digests = [
    DIGEST_OF.call(action),
    DIGEST_OF.fix(action),
    ...(session ? [DIGEST_OF.session(session)] : []),
    ...culprits().map(({ cueKey }) => DIGEST_OF.cue(cueKey)),
  ];
  return isBefore(await lastPurgeOf(tx, project, digests));
}

export async function wasKeyPurged(tx: Tx, project: string, idempotencyKey: string): Promise<boolean> {
  return (await lastPurgeOf(tx, project, [DIGEST_OF.idempotencyKey(idempotencyKey)])) !== undefined;
}
