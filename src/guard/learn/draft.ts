import { fixKey } from "../../blame/cue-keys.js";
import type { ScopedSuspect } from "../../blame/suspects.js";
import { type CueSituation, withOutcome } from "../model/confidence.js";
import { type LearnedCue, type MistakeCue, newTrackRecord, scopeOf, withTrack } from "../model/cue.js";
import type { LessonEffect, LessonRef } from "../model/effects.js";
import type { Mark } from "../model/marks.js";
import type { ProjectState } from "../model/project-state.js";
import type { OutcomeSnapshot } from "../model/snapshot.js";

export type DraftCue = LearnedCue<LessonRef>;

/** The changes that the steps of learning have made so far. Each step sees those of the steps before it. */
export interface Draft {
  project: ProjectState;
  readonly lessonEffects: LessonEffect[];
  readonly marks: Mark[];
  /** A cue of the snapshot as it is now. */
  current(cue: MistakeCue): MistakeCue<LessonRef>;
  /** The project's learned cue with a key, as it is now. */
  learned(key: string | undefined): DraftCue | undefined;
  save<Each extends MistakeCue<LessonRef>>(cue: Each): Each;
  saved(): MistakeCue<LessonRef>[];
}

const identityOf = (cue: MistakeCue<LessonRef>): string =>
  `${cue.project}\n${cue.key}\n${cue.kind === "stated" ? cue.lesson : ""}`;

export function startDraft({ site, project, learned, matches }: OutcomeSnapshot): Draft {
  const changed = new Map<string, MistakeCue<LessonRef>>();
  const known = [...learned, ...matches.map(({ cue }) => cue)];
  return {
    project,
    lessonEffects: [],
    marks: [],
    current: (cue) => changed.get(identityOf(cue)) ?? cue,
    learned: (key) =>
      [...changed.values(), ...known].find(
        (cue): cue is DraftCue => cue.kind === "learned" && cue.project === site.project && cue.key === key,
      ),
    save(cue) {
      changed.set(identityOf(cue), cue);
      return cue;
    },
    saved: () => [...changed.values()],
  };
}

export function newLearnedCue(
  { site, now }: OutcomeSnapshot,
  suspect: Pick<ScopedSuspect, "cueKey" | "names" | "label" | "machine" | "folder"> & { family: { name: string } },
): DraftCue {
  return {
    kind: "learned",
    project: site.project,
    key: suspect.cueKey,
    family: suspect.family.name,
    culprit: suspect.names[0] ?? "",
    label: suspect.label,
    scope: scopeOf(suspect),
    lesson: null,
    held: null,
    hasWorked: false,
    track: newTrackRecord(now),
  };
}

/** Counts one more outcome for a cue, and for the priors of its kind. */
export function countOutcome<Each extends MistakeCue<LessonRef>>(
  draft: Draft,
  encounter: CueSituation & { cue: Each },
  failed: boolean,
): Each {
  const { outcomes, priors } = withOutcome(encounter, draft.project.priors, failed);
  draft.project = { ...draft.project, priors };
  return withTrack<Each>(encounter.cue, { outcomes });
}

/** A cue that has just come up. The number of its sessions is what the briefing ranks by. */
export function seenNow(cue: DraftCue, { site, now }: OutcomeSnapshot): DraftCue {
  const lastSession = site.session ?? null;
  const sessions = cue.lastSession !== lastSession || lastSession === null ? (cue.sessions ?? 0) + 1 : cue.sessions;
  return withTrack({ ...cue, sessions, lastSession }, { lastSeen: now });
}

/** Notes that a fix has worked. The lesson takes it as a new one if it lacks it. */
export function addFix(draft: Draft, lesson: LessonRef, text: string): void {
  draft.lessonEffects.push({ type: "fixWorked", lesson, key: fixKey(text), text });
}
