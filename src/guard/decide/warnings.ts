import { familyNamed } from "../../blame/families/index.js";
import { DEFAULT_SEVERITY, isoTime, roundScore, shortenLesson } from "../../lessons/present.js";
import type { Warning } from "../../schemas/guard.js";
import type { Lesson } from "../../schemas/lesson.js";
import type { AnyMistakeCue, LearnedCue } from "../model/cue.js";
import { describeCue } from "../model/describe-cue.js";
import type { Breach } from "../model/snapshot.js";

const MAX_TEXT_LENGTH = 300;

/** A lesson as a warning shows it. The id is null for one that is not stored. */
type ShownLesson = Omit<Warning, "cue" | "confidence">;

export function toWarning(lesson: ShownLesson, cue: AnyMistakeCue | undefined, confidence: number): Warning {
  const about = cue ? describeCue(cue) : "the error";
  return { ...shortenLesson(lesson, MAX_TEXT_LENGTH), cue: about, confidence: roundScore(confidence) };
}

/** A failure that is no lesson yet, in the shape of one. */
export function heldFailure({ held, project, key, label, family, scope }: LearnedCue): ShownLesson | undefined {
  if (!held) return undefined;
  const texts = {
    action: scope.type === "anywhere" ? held.action : label,
    feedback: held.feedback,
    fix: familyNamed(family).advice ?? null,
  };
  return unstoredLesson({ ...texts, source: "hook", action_id: key, project }, held.at);
}

/** Fills in the fields of a lesson for a warning that has no stored one. */
function unstoredLesson(
  given: Pick<Lesson, "action" | "feedback" | "fix" | "source" | "action_id" | "project">,
  at: number,
): ShownLesson {
  const { action, feedback, fix, source, action_id, project } = given;
  return {
    id: null,
    kind: "mistake",
    action,
    feedback,
    outcome: null,
    fix,
    other_fixes: [],
    severity: DEFAULT_SEVERITY,
    status: "open",
    frequency: 1,
    action_frequency: 1,
    last_seen: isoTime(at),
    source,
    version: 0,
    action_id,
    project,
    tags: [],
  };
}

/** A broken rule in the shape of a lesson, for the programs that read only a verdict's `lessons`. */
export function breachAsWarning({ id, lesson, quote, source, stops }: Breach, project: string, now: number): Warning {
  const about = { cue: stops, confidence: 1 };
  if (lesson) return { ...lesson, ...about };
  const texts = { action: stops, feedback: `${source}: ${quote}`, fix: null };
  return { ...unstoredLesson({ ...texts, source: "import", action_id: id, project }, now), ...about };
}
