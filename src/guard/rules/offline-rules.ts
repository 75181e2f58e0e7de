import { presentLessons, shortenLesson } from "../../lessons/present.js";
import { MAX_RULES } from "../../rules/rule.js";
import type { OfflineRules } from "../../schemas/hook.js";
import type { Lesson } from "../../schemas/lesson.js";
import { GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import { lessonsById } from "../../store/queries/lessons.js";
import { cuesOfLessons, ruleAndCriticalVersions } from "../../store/queries/offline-rules.js";
import type { Tx } from "../../store/store.js";
import { hashText } from "../../text/fingerprint.js";
import { redactStored } from "../../text/redact-stored.js";
import { cueId } from "../cues/cue.js";
import { loadProjectState } from "../state/stored-state.js";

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
  const { rules: records = {} } = await loadProjectState(tx, { project });
  const muted = Object.keys(records).filter((id) => records[id]?.muted);
  const version = hashText([...versions.map(({ id, version }) => `${id} ${version}`), ...muted].sort().join());
  if (version === knownVersion) return undefined;

  const states = [...(await lessonsById(tx, new Set(versions.map(({ id }) => id)))).values()];
  const shown = await presentLessons(tx, states);
  // A `when` says exactly what to stop, so only a lesson without one goes by its cues.
  const guessed = states.filter(({ whens }) => whens.length === 0).map(({ id }) => id);
  const cues = await cuesOfLessons(tx, projects, guessed);
  const lessons = states.map(({ id, whens, expires_at }, at) => ({
    ...{ lesson: shortenLesson(shown[at] as Lesson, MAX_TEXT_LENGTH), whens, expires_at },
    cues: (cues.get(id) ?? [])
      // That a forbidden command exits with 0 says nothing in its favour. Any other cue that has recovered is cured.
      .filter(({ family, needs, recovered }) => family !== "fix" && (needs.length > 0 || !recovered))
      .filter((cue) => !records[cueId(cue)]?.muted)
      .map(({ key, needs, unless, size }) => ({ key, needs, unless, size })),
  }));
  return { version, lessons: redactStored(lessons), muted };
}
