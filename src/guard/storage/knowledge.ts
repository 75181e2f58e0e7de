import { presentLessons, shortenLesson } from "../../lessons/present.js";
import { isRulelessRejection } from "../../lessons/provenance.js";
import { mayWarn } from "../../lessons/strength.js";
import { MAX_RULES } from "../../rules/rule.js";
import type { Lesson } from "../../schemas/lesson.js";
import { GLOBAL_PROJECT, type When } from "../../schemas/vocabulary.js";
import { learnedCuesInAnyProject } from "../../store/queries/cues.js";
import { lessonsById, resolveLesson } from "../../store/queries/lessons.js";
import { activeWhens } from "../../store/queries/rules.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import type { MistakeCue } from "../model/cue.js";
import { machineWideCues } from "../model/match-cues.js";
import type { CueLesson } from "../model/snapshot.js";
import { cuesOfKind, loadCues } from "./cue-rows.js";
import { loadMuted } from "./state.js";

const MAX_RULE_TEXT_LENGTH = 300;

/** What is known of a project's mistakes and rules: in a store, or in a hook's copy while its server is down. */
export interface Knowledge {
  /** The cues with some keys. For the `machineKeys`, also those that hold in all projects of the machine. */
  cues(keys: readonly string[], machineKeys: readonly string[]): Promise<MistakeCue[]>;
  /** The lesson that a cue names, or the one that it was merged into. */
  lessonOfCue(cue: MistakeCue): Promise<CueLesson | undefined>;
  whens(): Promise<{ lesson: string; when: When }[]>;
  lessonsOfRules(rules: readonly { lesson: string }[]): Promise<Map<string, Lesson>>;
  /** The ids of the rules and cues that are switched off. */
  muted(): Promise<ReadonlySet<string>>;
}

export function knowledgeInStore(tx: Tx, project: string, now: number): Knowledge {
  const projects = [project, GLOBAL_PROJECT];
  let muted: Promise<Set<string>> | undefined;
  return {
    async cues(keys, machineKeys) {
      const own = await loadCues(tx, projects, keys, "learned", "stated");
      const unknownHere = machineKeys.filter((key) => !own.some((cue) => cue.kind === "learned" && cue.key === key));
      return [...own, ...machineWideCues(cuesOfKind(await learnedCuesInAnyProject(tx, unknownHere), "learned"))];
    },
    async lessonOfCue(cue) {
      const state = cue.lesson ? await resolveLesson(tx, cue.lesson) : undefined;
      if (!state) return undefined;
      const [shown] = await presentLessons(tx, [state]);
      return { state, shown: shown as Lesson, mayWarn: mayWarn(state, now) && (await letsCueSpeak(tx, state, cue)) };
    },
    whens: () => activeWhens(tx, projects, now, MAX_RULES),
    lessonsOfRules: (rules) => lessonsOfRules(tx, rules, MAX_RULE_TEXT_LENGTH),
    muted: () => (muted ??= loadMuted(tx, { project })),
  };
}

/** Nothing is guessed beside a `when`, which says exactly what to stop, or from a rejection such as "wait a moment". */
export async function letsCueSpeak(tx: Tx, lesson: LessonState, cue: MistakeCue): Promise<boolean> {
  return cue.kind === "learned" || (lesson.whens.length === 0 && !(await isRulelessRejection(tx, lesson)));
}

/** The lessons that some rules belong to, by id, with their texts cut to a length. */
export async function lessonsOfRules(tx: Tx, rules: readonly { lesson: string }[], maxLength: number) {
  const states = await lessonsById(tx, new Set(rules.map(({ lesson }) => lesson)));
  return new Map(
    (await presentLessons(tx, [...states.values()])).map((lesson) => [lesson.id, shortenLesson(lesson, maxLength)]),
  );
}
