// Why a call was denied, as `denials` lists it.

import { codeSpan } from "../../render/rule.js";
import type { Lesson } from "../../schemas/lesson.js";
import type { StoredReason } from "../../store/guard-schema.js";
import { clip } from "../../text/clip.js";
import { sanitize } from "../../text/sanitize.js";
import { cueId, cueIdOfLesson, partOf } from "../model/cue.js";
import { describeCueCalls } from "../model/describe-cue.js";
import type { Breach, Objection } from "../model/snapshot.js";

const MAX_TEXT_LENGTH = 400;

const shorten = (text: string): string => clip(sanitize(text), MAX_TEXT_LENGTH);

/** The line of an instruction file is left out: the file may be private, and the store a team's. */
export function reasonOfRule({ id, source, stops, quote, lesson }: Breach): StoredReason {
  const ofLesson = lesson && { quote: shorten(quote), lesson_id: lesson.id, project: lesson.project };
  return { id, kind: "rule", source: shorten(source), stops: shorten(stops), ...ofLesson };
}

export function reasonOfCue({ match: { cue }, warning }: Objection): StoredReason {
  const { id, action, feedback, fix, cue: culprit } = warning;
  // An error such as "File does not exist." leaves open which part of the call is meant.
  const error = feedback.includes(culprit) || partOf(cue) === "call" ? feedback : `${codeSpan(culprit)}: ${feedback}`;
  return {
    id: cueId(cue),
    kind: "cue",
    project: cue.project,
    lesson_id: id ?? undefined,
    source: id ? `lesson ${id}` : "an earlier failure",
    stops: shorten(describeCueCalls(cue, action)),
    quote: shorten(fix ? `${error} → ${fix}` : error),
  };
}

/** A lesson that a plan in prose has recalled. */
export function reasonOfPlan({ id, project, action, situation, feedback, fix }: Lesson): StoredReason {
  return {
    id: cueIdOfLesson(id),
    kind: "cue",
    project,
    lesson_id: id,
    source: `lesson ${id}`,
    stops: shorten(`plans like ${codeSpan(action || situation || "")}`),
    quote: shorten([feedback, fix].filter(Boolean).join(" → ")),
  };
}
