import { familyNames } from "../../blame/families/index.js";
import { isReliedOn, isSure, type ScopedSuspect } from "../../blame/suspects.js";
import type { CallSite, Workspace } from "../../calls/call-site.js";
import type { Command, ParsedCall } from "../../calls/parsed-call.js";
import { changesOf } from "../../calls/programs.js";
import { GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import type { StoredCue } from "../../store/guard-schema.js";
import { STATED_FAMILY } from "../../store/guard-schema.js";
import { cuesByKey, latestLearnedCues, learnedCuesInAnyProject } from "../../store/queries/cues.js";
import type { Tx } from "../../store/store.js";
import { type CueSituation, confidenceOf, type Priors, recurrenceOf, situationOf } from "../cues/confidence.js";
import { commandMatcher, statedKeysOf } from "../cues/stated-cues.js";
import type { Session } from "../state/session.js";

/** A cue that a call matches. */
export interface CueMatch extends CueSituation {
  confidence: number;
  /** The part of the call that matches it. A stated cue that needs a command's words has the command instead. */
  suspect?: ScopedSuspect | undefined;
  command?: Command | undefined;
}

export interface MatchContext {
  site: CallSite;
  workspace: Workspace;
  session: Session;
  priors: Priors;
}

/** In how many projects a machine's fault must have been seen to hold in all of them. In one, it may be that project's. */
const MIN_PROJECTS_FOR_MACHINE_CUE = 2;

/** The cues that a call matches, likeliest to fail first. */
export async function matchCues(
  tx: Tx,
  call: ParsedCall,
  suspects: ScopedSuspect[],
  context: MatchContext,
): Promise<CueMatch[]> {
  const { site, session, priors, workspace } = context;
  const statedKeys = statedKeysOf(call);
  const keys = [...suspects.flatMap(({ key, cueKey }) => [key, cueKey]), ...statedKeys];
  const own = await cuesByKey(tx, [site.project, GLOBAL_PROJECT], keys);
  const ofMachine = suspects.filter((suspect) => suspect.machine !== undefined && isSure(suspect));
  const unknownHere = ofMachine
    .map(({ cueKey }) => cueKey)
    .filter((key) => !own.some((cue) => cue.key === key && !cue.taught_by));
  const cues = [...own, ...machineWideCues(await learnedCuesInAnyProject(tx, unknownHere))];

  const commandFor = commandMatcher(call);
  const matches = cues.flatMap((cue): CueMatch[] => {
    const isStated = cue.family === STATED_FAMILY;
    const command = cue.needs.length > 0 ? commandFor(cue) : undefined;
    const suspect = cue.needs.length > 0 ? undefined : matchingSuspect(cue, suspects);
    if (!command && !suspect && !(isStated && cue.key === statedKeys[0])) return [];
    const isCured = workspace.onDisk && suspect?.family.isCuredOnDisk?.(suspect.label, workspace);
    const reached = command ?? suspect?.command;
    const situation = isCured ? "changed" : situationOf(cue, reached ? changesOf(call, reached) : [], session);
    const recurrence = recurrenceOf(cue, suspect);
    const encounter = { cue, situation, recurrence };
    return [{ ...encounter, suspect, command, confidence: isCured ? 0 : confidenceOf(encounter, priors) }];
  });
  return matches.sort((a, b) => b.confidence - a.confidence);
}

function matchingSuspect(cue: StoredCue, suspects: readonly ScopedSuspect[]): ScopedSuspect | undefined {
  // Stated cues, and those from before cues had a scope, hold on any machine and in any folder.
  const holdsAnywhere = cue.label === undefined;
  const meeting = suspects.filter(
    ({ key, cueKey, size = 0 }) =>
      (cueKey === cue.key || (holdsAnywhere && key === cue.key)) && size >= (cue.size ?? 0),
  );
  const ofFamily = meeting.filter(({ family }) => family.name === cue.family);
  return ofFamily.find(isReliedOn) ?? meeting.find(isReliedOn) ?? meeting[0];
}

/** Of the cues that other projects have learned on a machine, those that enough projects share. */
function machineWideCues(cues: readonly StoredCue[]): StoredCue[] {
  const standing = cues.filter((cue) => cue.machine !== undefined && !cue.recovered && cue.lesson_id);
  return standing.filter((cue) => standing.filter(({ key }) => key === cue.key).length >= MIN_PROJECTS_FOR_MACHINE_CUE);
}

/** Those that hold in all of a machine's projects, among the latest `count` cues of the families that can. */
export async function latestMachineWideCues(tx: Tx, count: number): Promise<StoredCue[]> {
  const families = familyNames((family) => family.scope === "machine" && isSure(family));
  return machineWideCues(await latestLearnedCues(tx, undefined, families, count));
}
