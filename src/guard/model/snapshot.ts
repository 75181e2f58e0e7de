import type { Culprit } from "../../blame/culprits.js";
import type { Finding } from "../../blame/findings.js";
import type { Explanation } from "../../blame/general/explain.js";
import type { ScopedSuspect } from "../../blame/suspects.js";
import type { CallSite, Workspace } from "../../calls/call-site.js";
import type { Call, ParsedCall } from "../../calls/parsed-call.js";
import type { FileSettings } from "../../rules/files/file-breaches.js";
import type { Warning } from "../../schemas/guard.js";
import type { Lesson } from "../../schemas/lesson.js";
import type { BrokenFileRule } from "../../schemas/rules.js";
import type { ToolResult } from "../../schemas/tool-call.js";
import type { When } from "../../schemas/vocabulary.js";
import type { Settings } from "../../settings/schema.js";
import type { Fix, LessonState } from "../../store/schema.js";
import type { FixCue, LearnedCue, MistakeCue } from "./cue.js";
import type { Mark } from "./marks.js";
import type { CueMatch } from "./match-cues.js";
import type { ProjectState } from "./project-state.js";
import type { FailedCall, Session } from "./session.js";

// A snapshot is all that deciding or learning may know. `storage/` reads it, and nothing changes it.

export interface GuardSettings extends Pick<Settings, "guard_mode" | "guard_warn" | "guard_block">, FileSettings {}

export const mayDeny = ({ guard_mode }: GuardSettings): boolean => guard_mode === "block" || guard_mode === "repair";

/** The lesson of a cue that may speak against a call. */
export interface CueLesson {
  state: Pick<LessonState, "severity"> & { fixes: readonly (Pick<Fix, "text" | "worked"> & Partial<Fix>)[] };
  shown: Lesson;
  /** It is neither archived, expired nor marked wrong, and lets this cue speak for it. */
  mayWarn: boolean;
}

/** Where an agent is, and what its session and its project have done so far. */
export interface SessionSnapshot {
  now: number;
  site: CallSite;
  workspace: Workspace;
  session: Session;
  project: ProjectState;
}

/** A call, and what is known that bears on it. */
export interface CallSnapshot extends SessionSnapshot {
  /** The call, cut and redacted. */
  call: ParsedCall;
  suspects: ScopedSuspect[];
  matches: CueMatch[];
  /** The most serious first, whether or not the context has been told them. */
  objections: Objection[];
  /** Those that someone has switched off in this project, and that are never told. */
  mutedObjections: Objection[];
}

/** A rule that a call breaks: one of an instruction file, or a lesson's. */
export interface Breach extends BrokenFileRule {
  lesson?: Lesson;
}

export const isCritical = ({ lesson }: Breach): boolean => lesson?.severity === "critical";

/** For a call that is about to run. */
export interface VerdictSnapshot extends CallSnapshot {
  breaches: Breach[];
  /** The ids of the rules that are switched off in the project. */
  muted: ReadonlySet<string>;
  /** The call is too large to be taken apart whole, so a rule may have been missed. */
  isPartial: boolean;
  /** Those of the marks that `marksToRead` names which are set. */
  marks: ReadonlySet<Mark>;
  /** This very call was denied before, to the same agent in the same session. */
  wasDenied: boolean;
  /** Under `repair`: what the call becomes, if fixes that can be trusted leave nothing that speaks against it. */
  repair?: { action: string; corrected: Objection[] } | undefined;
}

/** A reason to warn of a call or deny it: a cue that it matches, with that cue's lesson. */
export interface Objection {
  match: CueMatch;
  warning: Warning;
  denies: boolean;
}

/** A failed call that a call which worked is the retry of, and what their differences teach. */
export interface ComparedCall {
  failed: FailedCall;
  /** What the families with patterns blamed in it. */
  blamed: ScopedSuspect[];
  explanations: Explanation[];
}

/** For a call that has run. */
export interface OutcomeSnapshot extends CallSnapshot {
  outcome: Omit<ToolResult, keyof Call>;
  /** It succeeded, and no error hides in its output. */
  worked: boolean;
  /** The parts of the call that its error blames. */
  culprits: Culprit[];
  /** The cues that a failure is blamed on: those of its culprits, and the recorded mistakes that the call repeats. */
  blamedCues: MistakeCue[];
  /** The project's cues for the culprits, for the agent's open failures, and for all that the call may have cured. */
  learned: LearnedCue[];
  /** By the id that a cue has for it, the lesson of each cue of a culprit. */
  culpritLessons: ReadonlyMap<string, LessonState>;
  /** The cues of the fixes that the call uses. */
  fixes: FixCue[];
  compared: ComparedCall[];
  /** What linters and formatters report in its output. */
  findings: Finding[];
  /** The keys of the culprits that the files on this machine show no cause for. */
  lookingCured: ReadonlySet<string>;
  /** The keys of the culprits that have worked in this project before. */
  workedBefore: ReadonlySet<string>;
  /** For a rejection: the rule that its words make. */
  statedRule: When | undefined;
  /** The id of the token that reported the call. */
  token: string | undefined;
}
