// What a person decides is an event, so that a mute survives a salvage, a rebuild and an import.

import type * as z from "zod";
import { familyNames } from "../../blame/families/index.js";
import { commitEvent, newEvent } from "../../lessons/apply.js";
import type { Context } from "../../lessons/context.js";
import { projectToWrite } from "../../lessons/context.js";
import { ruleId } from "../../rules/rule.js";
import type { Lesson } from "../../schemas/lesson.js";
import type { MuteRequest } from "../../schemas/rules.js";
import { ALL_PROJECTS } from "../../schemas/vocabulary.js";
import { latestLearnedCues } from "../../store/queries/cues.js";
import { lessonsById } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { cueId, cueIdOfLesson } from "../model/cue.js";
import { cuesOfKind } from "./cue-rows.js";
import { loadMuted, unloggedMutes } from "./state.js";

const MAX_CUES_READ = 2000;

export function muteRules(
  context: Context,
  { ids, muted, project: given }: z.output<typeof MuteRequest>,
): Promise<{ ids: string[]; muted: boolean }> {
  const project = projectToWrite(context, given);
  return context.store.write(async (tx) => {
    await logMutesOfFormat3(tx, context, project);
    await logMutes(tx, context, project, { ids, muted });
    return { ids, muted };
  });
}

/** Format 3 kept a project's mutes with its counts. */
export async function logMutesOfFormat3(tx: Tx, context: Context, project: string): Promise<void> {
  const ids = await unloggedMutes(tx, { project });
  if (ids.length > 0) await logMutes(tx, context, project, { ids, muted: true });
}

function logMutes(
  tx: Tx,
  context: Context,
  project: string,
  data: { ids: string[]; muted: boolean },
): Promise<unknown> {
  return commitEvent(tx, newEvent(context, { project, source: "user" }, { type: "mute", data }));
}

/** Leaves out the lessons that someone has switched off in a project. */
export async function withoutMuted<Shown extends Lesson>(
  context: Context,
  project: string | undefined,
  lessons: Shown[],
): Promise<Shown[]> {
  if (lessons.length === 0) return lessons;
  return context.store.read(async (tx) => {
    const muted = await loadMutedLessons(tx, projectToWrite(context, project === ALL_PROJECTS ? undefined : project));
    const states = await lessonsById(
      tx,
      lessons.map(({ id }) => id),
    );
    return lessons.filter(({ id }) => !muted(states.get(id) as LessonState));
  });
}

/** Gives a test of whether a lesson is switched off in a project: each of its `when`s or, if it has none, a cue of its. */
export async function loadMutedLessons(tx: Tx, project: string): Promise<(lesson: LessonState) => boolean> {
  const muted = await loadMuted(tx, { project });
  if (muted.size === 0) return () => false;
  const learned = cuesOfKind(await latestLearnedCues(tx, [project], familyNames(), MAX_CUES_READ), "learned");
  const ofMutedCues = new Set(learned.filter((cue) => muted.has(cueId(cue))).map(({ lesson }) => lesson));
  return ({ id, whens }) =>
    whens.length > 0
      ? whens.every((when) => muted.has(ruleId({ when })))
      : muted.has(cueIdOfLesson(id)) || ofMutedCues.has(id);
}
