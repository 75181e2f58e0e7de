import { fileBreachesAtFinish } from "../../rules/files/file-breaches.js";
import { matchAtFinish } from "../../rules/match-rule.js";
import { summarizeLessonRule } from "../../rules/rule.js";
import type { AgentEvent } from "../agent-event.js";
import { type FinishSnapshot, writtenInTurn } from "../decide/finish.js";
import { MARKS } from "../model/marks.js";
import type { GuardSettings } from "../model/snapshot.js";
import type { Reader } from "./guard-store.js";
import { loadSessionSnapshot } from "./load-call.js";

/** Reads all that `decideFinish` needs to know. */
export async function loadFinishSnapshot(
  reader: Reader,
  { branch, breaches, continued = false }: AgentEvent,
  settings: GuardSettings,
): Promise<FinishSnapshot> {
  const { knowledge } = reader;
  const snapshot = await loadSessionSnapshot(reader);
  const { session, workspace } = snapshot;
  const whens = (await knowledge.whens()).filter(({ when }) => when.at);
  const lessons = await knowledge.lessonsOfRules(whens);
  const ofLessons = whens.flatMap(({ lesson: id, when }) => {
    const [lesson, match] = [lessons.get(id), matchAtFinish({ when }, { ...workspace, branch })];
    return lesson && match ? [{ ...summarizeLessonRule(lesson, when), lesson, ...match }] : [];
  });
  const ofFiles = breaches ?? (await fileBreachesAtFinish(writtenInTurn(session), workspace, settings));
  const muted = await knowledge.muted();
  const rules = [...ofLessons, ...ofFiles].filter(({ id }) => !muted.has(id));
  const wasHeldBack = continued || (await reader.marks([MARKS.heldBack(snapshot)])).size > 0;
  return { ...snapshot, rules, wasHeldBack };
}
