import { presentLessons, shortenLesson } from "../../lessons/present.js";
import { cueRow } from "../../lessons/triggers.js";
import { MAX_RULES } from "../../rules/rule.js";
import type { OfflineRules } from "../../schemas/hook.js";
import type { Lesson } from "../../schemas/lesson.js";
import { GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import { STATED_FAMILY } from "../../store/guard-schema.js";
import { lessonsById } from "../../store/queries/lessons.js";
import { cuesOfLessons, ruleAndCriticalVersions } from "../../store/queries/offline-rules.js";
import type { Tx } from "../../store/store.js";
import { hashText } from "../../text/fingerprint.js";
import { redactStored } from "../../text/redact-stored.js";
import { commandWordsOf, cueId } from "../model/cue.js";
import { cuesOfKind, rowFromCue } from "./cue-rows.js";
import type { Knowledge } from "./knowledge.js";
import { loadMuted } from "./state.js";

const MAX_TEXT_LENGTH = 300;

/** What a hook needs to enforce a project's stated rules without its server. Nothing if it has that version already. */
export async function offlineRules(
  tx: Tx,
  project: string,
  knownVersion: string,
  now: number,
): Promise<OfflineRules | undefined> {
  const projects = [project, GLOBAL_PROJECT];
  const versions = await ruleAndCriticalVersions(tx, projects, now, MAX_RULES);
  const muted = [...(await loadMuted(tx, { project }))];
  const version = hashText([...versions.map(({ id, version }) => `${id} ${version}`), ...muted].sort().join());
  if (version === knownVersion) return undefined;

  const states = [...(await lessonsById(tx, new Set(versions.map(({ id }) => id)))).values()];
  const shown = await presentLessons(tx, states);
  // A `when` says exactly what to stop, so only a lesson without one goes by its cues.
  const guessed = states.filter(({ whens }) => whens.length === 0).map(({ id }) => id);
  const cues = await cuesOfLessons(tx, projects, guessed);
  const lessons = states.map(({ id, whens, expires_at }, at) => ({
    lesson: shortenLesson(shown[at] as Lesson, MAX_TEXT_LENGTH),
    whens,
    expires_at,
    cues: cuesOfKind(cues.get(id) ?? [], "learned", "stated")
      // That a forbidden command exits with 0 says nothing in its favour. Any other cue that has recovered is cured.
      .filter((cue) => (commandWordsOf(cue) || !cue.track.recovered) && !muted.includes(cueId(cue)))
      .map(rowFromCue)
      .map(({ key, needs, unless, size }) => ({ key, needs, unless, size })),
  }));
  return { version, lessons: redactStored(lessons), muted };
}

/** That copy, as the guard reads it. Each of its cues counts as stated, since only critical lessons have any in it. */
export function knowledgeInCopy({ lessons, muted }: OfflineRules, now: number): Knowledge {
  const inForce = lessons.filter(({ expires_at }) => expires_at === null || expires_at > now);
  const byId = new Map(inForce.map(({ lesson }) => [lesson.id, lesson]));
  const rows = inForce.flatMap(({ lesson: { id, project }, cues }) =>
    cues.map((cue) => cueRow({ ...cue, project, taught_by: id, family: STATED_FAMILY, last_seen: now })),
  );
  return {
    cues: async (keys) => cuesOfKind(rows, "stated").filter(({ key }) => keys.includes(key)),
    async lessonOfCue(cue) {
      const shown = byId.get(cue.lesson ?? "");
      if (!shown) return undefined;
      const fixes = shown.fix ? [{ text: shown.fix, worked: 0 }] : [];
      return { state: { severity: shown.severity, fixes }, shown, mayWarn: true };
    },
    whens: async () => inForce.flatMap(({ lesson, whens }) => whens.map((when) => ({ lesson: lesson.id, when }))),
    lessonsOfRules: async () => byId,
    muted: async () => new Set(muted),
  };
}
