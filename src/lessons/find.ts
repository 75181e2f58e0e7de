import { MemoryError } from "../runtime/errors.js";
import type { ParsedRequest, Reply } from "../schemas/methods.js";
import { EDITABLE_TEXTS } from "../schemas/vocabulary.js";
import { resolveNodes } from "../store/queries/graph.js";
import { lessonBetween, resolveLesson } from "../store/queries/lessons.js";
import { lastPurgeOf } from "../store/queries/purge.js";
import { type WordingKey, wordingsByFingerprint } from "../store/queries/wordings.js";
import type { LessonState, Wording } from "../store/schema.js";
import type { Tx } from "../store/store.js";
import { fingerprint } from "../text/fingerprint.js";
import { type Context, projectToWrite } from "./context.js";
import { isoTime, presentLessons } from "./present.js";
import { DIGEST_OF } from "./purge/tombstones.js";
import { wordingText } from "./texts.js";

/** The error for a request that the caller must correct. */
export const invalid = (message: string): MemoryError => new MemoryError("invalid_argument", message);

/** The lesson that a caller's id stands for. `field` names the argument that it came in. */
export async function findLesson(tx: Tx, field: string, id: string): Promise<LessonState> {
  const lesson = await resolveLesson(tx, id);
  if (lesson) return lesson;
  throw new MemoryError("not_found", `"${field}" names no lesson: ${id}. Send an id that recall or a record returned.`);
}

/** The second lesson of a merge or a link. */
export async function findOtherLesson(tx: Tx, lesson: LessonState, id: string): Promise<LessonState> {
  const other = await findLesson(tx, "other_id", id);
  if (other.id === lesson.id) throw invalid('"other_id" is the same lesson as "id". Send two different ones.');
  return other;
}

export function checkVersion(lesson: LessonState | undefined, expected: number | undefined): void {
  const version = lesson?.version ?? 0;
  if (expected === undefined || expected === version) return;
  throw new MemoryError(
    "conflict",
    `"if_version" is ${expected}, but the lesson is now at version ${version}. Read it again, then retry.`,
  );
}

/** The lesson that has exactly these wordings, if any. No model is used. */
export function lessonWithWordings(
  tx: Tx,
  project: string,
  texts: Pick<ParsedRequest<"find">, "kind" | "situation" | "action" | "feedback" | "fix">,
): Promise<LessonState | undefined> {
  const keyOf = (type: "action" | "feedback"): WordingKey => {
    return { project, kind: texts.kind, type, fingerprint: fingerprint(wordingText(texts, type)) };
  };
  return lessonWithBoth(tx, keyOf("action"), keyOf("feedback"));
}

/** The ids of the nodes that some wordings belong to now. */
export async function nodesOf(tx: Tx, wordings: readonly Wording[]): Promise<string[]> {
  const ids = wordings.flatMap(({ node_id }) => node_id ?? []);
  const nodes = await resolveNodes(tx, ids);
  return [...new Set(ids.flatMap((id) => nodes.get(id)?.id ?? []))];
}

/** The lesson that has these very wordings. One that joined a lesson as a whole may lie in another node as well. */
export async function lessonWithBoth(
  tx: Tx,
  action: WordingKey,
  feedback: WordingKey,
): Promise<LessonState | undefined> {
  const feedbacks = await nodesOf(tx, await wordingsByFingerprint(tx, feedback));
  for (const actionNode of await nodesOf(tx, await wordingsByFingerprint(tx, action))) {
    for (const feedbackNode of feedbacks) {
      const lesson = await lessonBetween(tx, actionNode, feedbackNode);
      if (lesson) return lesson;
    }
  }
  return undefined;
}

export async function wasFixPurged(tx: Tx, project: string, fix: string | undefined): Promise<boolean> {
  return !!fix && (await lastPurgeOf(tx, project, [DIGEST_OF.fix(fix)])) !== undefined;
}

export function findByText(context: Context, request: ParsedRequest<"find">): Promise<Reply<"find">> {
  const project = projectToWrite(context, request.project);
  return context.store.read(async (tx) => {
    const named = request.id ? await resolveLesson(tx, request.id) : undefined;
    const isNamed = named?.project === project && named.kind === request.kind;
    const lesson = isNamed ? named : await lessonWithWordings(tx, project, request);
    if (!lesson) return { lesson: null, ...((await wasFixPurged(tx, project, request.fix)) && { purged: true }) };
    const [shown] = await presentLessons(tx, [lesson]);
    const texts = Object.fromEntries(EDITABLE_TEXTS.map((field) => [field, shown?.[field] ?? ""]));
    const { id, frequency, whens } = lesson;
    const fixes = lesson.fixes.map(({ text }) => text);
    return { lesson: { id, first_seen: isoTime(lesson.first_seen), frequency, texts, fixes, whens } };
  });
}
