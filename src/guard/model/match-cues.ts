import { wholeCallKey } from "../../blame/cue-keys.js";
import { SURE_RECURRENCE } from "../../blame/families/family.js";
import { meetsCondition } from "../../blame/general/misuse.js";
import { isReliedOn, type ScopedSuspect } from "../../blame/suspects.js";
import { findPattern, patternOf, positionalsOf } from "../../calls/command-pattern.js";
import { valuesOf } from "../../calls/invocation.js";
import type { Command, ParsedCall } from "../../calls/parsed-call.js";
import { changesOf } from "../../calls/programs.js";
import { DAY_MS } from "../../schemas/vocabulary.js";
import { memoizeByText } from "../../text/memoize.js";
import { type CueSituation, confidenceOf, type Priors, recurrenceOf } from "./confidence.js";
import { holdsAnywhere, type LearnedCue, type MistakeCue, type Trigger } from "./cue.js";
import type { Session } from "./session.js";
import { situationOf } from "./situation.js";

/** A cue that a call matches. */
export interface CueMatch extends CueSituation {
  cue: MistakeCue;
  confidence: number;
  /** The part of the call that matches it. A stated cue that needs a command's words has the command instead. */
  suspect?: ScopedSuspect | undefined;
  command?: Command | undefined;
}

interface MatchContext {
  call: ParsedCall;
  suspects: ScopedSuspect[];
  session: Session;
  priors: Priors;
  now: number;
  /** The suspects for which a key of an earlier format stands. */
  suspectsOfOldKey(key: string): ScopedSuspect[];
  /** Whether the files on this machine show that the cause of a failure is gone. */
  isCured(cue: MistakeCue, suspect: ScopedSuspect): boolean;
}

/** Those of some cues that a call matches, likeliest to fail first. */
export function matchCues(cues: readonly MistakeCue[], context: MatchContext): CueMatch[] {
  const { call, session, priors } = context;
  const commandFor = commandMatcher(call);
  const matches = cues.flatMap((cue): CueMatch[] => {
    const trigger = cue.kind === "stated" ? cue.trigger : undefined;
    const command = trigger?.type === "command" ? commandFor(trigger) : undefined;
    const suspect = trigger?.type === "command" ? undefined : matchingSuspect(cue, context);
    if (!command && !suspect && !(trigger?.type === "part" && cue.key === wholeCallKey(call))) return [];
    const isCured = suspect !== undefined && context.isCured(cue, suspect);
    const reached = command ?? suspect?.command;
    const situation = isCured ? "changed" : situationOf(cue, reached ? changesOf(call, reached) : [], session);
    const encounter = { cue, situation, recurrence: recurrenceOf(cue, suspect) };
    const confidence = isCured || hasLapsed(encounter, context.now) ? 0 : confidenceOf(encounter, priors);
    return [{ ...encounter, suspect, command, confidence }];
  });
  return matches.sort((a, b) => b.confidence - a.confidence);
}

/** For how many days a failure speaks against a call, where the guard is not sure of its cause. */
const UNSURE_DAYS = { withLesson: 30, without: 2 };

/** A program that refuses on any warning never runs the call again, so only time can clear such a cue. */
function hasLapsed({ cue, recurrence }: CueSituation, now: number): boolean {
  if (cue.kind !== "learned" || recurrence >= SURE_RECURRENCE) return false;
  return now - cue.track.lastSeen > (cue.lesson ? UNSURE_DAYS.withLesson : UNSURE_DAYS.without) * DAY_MS;
}

function matchingSuspect(cue: MistakeCue, { suspects, suspectsOfOldKey }: MatchContext): ScopedSuspect | undefined {
  const smallest = (cue.kind === "learned" ? cue.size : cue.trigger.type === "part" && cue.trigger.size) || 0;
  const conditions = cue.kind === "learned" ? cue.conditions : undefined;
  const named = suspects
    .filter(
      ({ key, cueKey, otherKey }) =>
        cueKey === cue.key || otherKey === cue.key || (holdsAnywhere(cue) && key === cue.key),
    )
    .filter(
      ({ subject }) => !subject || !conditions || conditions.some((condition) => meetsCondition(subject, condition)),
    );
  const meeting = (named.length === 0 && holdsAnywhere(cue) ? suspectsOfOldKey(cue.key) : named).filter(
    ({ size = 0 }) => size >= smallest,
  );
  const ofFamily = meeting.filter(({ family }) => cue.kind === "learned" && family.name === cue.family);
  return ofFamily.find(isReliedOn) ?? meeting.find(isReliedOn) ?? meeting[0];
}

type CommandTrigger = Extract<Trigger, { type: "command" }>;

/** `matchingCommand` for one call. Many lessons may be about the same command, which is then matched only once. */
function commandMatcher(call: ParsedCall): (trigger: CommandTrigger) => Command | undefined {
  const found = new Map<string, Command | undefined>();
  return (trigger) => {
    const terms = `${trigger.needs.join("\0")}\n${trigger.unless.join("\0")}`;
    if (!found.has(terms)) found.set(terms, matchingCommand(trigger, call));
    return found.get(terms);
  };
}

const patternOfWords = memoizeByText(100_000, (words) => patternOf(words.split("\0")));

/** The command of a call that has all the words that a cue needs, and lacks what the lesson's fix adds. */
function matchingCommand({ needs, unless }: CommandTrigger, call: ParsedCall): Command | undefined {
  const pattern = patternOfWords(needs.join("\0"));
  return call.commands.find((command) => {
    const found = findPattern(pattern, command, call.location);
    // A lesson about a bare `make` says nothing of `make clean`.
    if (!found || (needs.length === 1 && positionalsOf(found).length > 0)) return false;
    const has = [...valuesOf(command.words), ...found.flags.map(({ standardName }) => standardName)];
    return unless.length === 0 || !unless.every((word) => has.includes(word));
  });
}

/** In how many projects a machine's fault must have been seen to hold in all of them. In one, it may be that project's. */
const MIN_PROJECTS_FOR_MACHINE_CUE = 2;

/** Of the cues that several projects have learned on a machine, those that enough of the projects share. */
export function machineWideCues(cues: readonly LearnedCue[]): LearnedCue[] {
  const standing = cues.filter(({ scope, track, lesson }) => scope.type === "machine" && !track.recovered && lesson);
  return standing.filter((cue) => standing.filter(({ key }) => key === cue.key).length >= MIN_PROJECTS_FOR_MACHINE_CUE);
}
