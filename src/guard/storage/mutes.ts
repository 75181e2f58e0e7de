// What a person decides is an event, so that a mute survives a salvage, a rebuild and an import.

import { commitEvent, newEvent } from "../../lessons/apply.js";
import { type Context, projectToWrite } from "../../lessons/context.js";
import { ruleId } from "../../rules/rule.js";
import type { Lesson } from "../../schemas/lesson.js";
import type { ParsedRequest, Reply } from "../../schemas/methods.js";
import { ALL_PROJECTS } from "../../schemas/vocabulary.js";
import { lessonsById } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { cueId, cueIdOfLesson } from "../model/cue.js";
import { loadLatestCues } from "./cue-rows.js";
import { loadMuted, unloggedMutes } from "./state.js";

const MAX_CUES_READ = 2000;

export function muteRules(context: Context, request: ParsedRequest<"muteRules">): Promise<Reply<"muteRules">> {
  const { ids, muted } = request;
  const project = projectToWrite(context, request.project);
  return context.store.write(async (tx) => {
    await logMutesOfFormat3(tx, context, project);
    await commitEvent(tx, muteEvent(context, project, ids, muted));
    return { ids, muted };
  });
}

/** Format 3 kept a project's mutes with its counts. */
export async function logMutesOfFormat3(tx: Tx, context: Context, project: string): Promise<void> {
  const ids = await unloggedMutes(tx, { project });
  if (ids.length > 0) await commitEvent(tx, muteEvent(context, project, ids, true));
}

const muteEvent = (context: Context, project: string, ids: string[], muted: boolean) =>
  newEvent(context, { project, source: "user" }, { type: "mute", data: { ids, muted } });

/** Leaves out the lessons that someone has switched off in a project. */
export async function withoutMuted<Shown extends Lesson>(
  context: Context,
  project: string | undefined,
  lessons: Shown[],
): Promise<Shown[]> {
  if (lessons.length === 0) return lessons;
  return context.store.read(async (tx) => {
    const { isMuted } = await loadMutes(tx, projectToWrite(context, project === ALL_PROJECTS ? undefined : project));
    const states = await lessonsById(tx, new Set(lessons.map(({ id }) => id)));
    return lessons.filter(({ id }) => !isMuted(states.get(id) as LessonState));
  });
}

/** The ids that are switched off in a project, and whether a lesson is: each of its `when`s or, if it has none, a cue. */
export async function loadMutes(tx: Tx, project: string) {
  const muted = await loadMuted(tx, { project });
  if (muted.size === 0) return { muted, isMuted: () => false };
  const learned = await loadLatestCues(tx, [project], MAX_CUES_READ);
  const ofMutedCues = new Set(learned.filter((cue) => muted.has(cueId(cue))).map(({ lesson }) => lesson));
  const isMuted = ({ id, whens }: LessonState): boolean =>
    whens.length > 0
      ? whens.every((when) => muted.has(ruleId({ when })))
      : muted.has(cueIdOfLesson(id)) || ofMutedCues.has(id);
  return { muted, isMuted };
}
