import { keysOfRecordedCommands, wholeCallKey } from "../../blame/cue-keys.js";
import { deniesOnFirstFailure, looksCured, suspectsOf } from "../../blame/suspects.js";
import { workspaceOf } from "../../calls/call-site.js";
import { invocationsIn } from "../../calls/invocation.js";
import { parseCall } from "../../calls/parse-call.js";
import type { Call, ParsedCall } from "../../calls/parsed-call.js";
import { findObjections, matchesToWeigh } from "../decide/objections.js";
import { type CueMatch, matchCues } from "../model/match-cues.js";
import type { CallSnapshot, CueLesson, GuardSettings, SessionSnapshot } from "../model/snapshot.js";
import type { Reader } from "./guard-store.js";
import { keysOfFormat2, suspectsOfOldKey } from "./older-keys.js";
import { loadProjectState } from "./state.js";

export async function loadSessionSnapshot({ tx, site, now, session }: Reader): Promise<SessionSnapshot> {
  const project = await loadProjectState(tx, site);
  return { now, site, workspace: workspaceOf(site, project.roots), session: await session(), project };
}

/** Takes a call apart, and reads the cues that it matches and what they object. The call must be redacted already. */
export async function loadCall(reader: Reader, given: Call, settings: GuardSettings): Promise<CallSnapshot> {
  const { knowledge } = reader;
  const snapshot = await loadSessionSnapshot(reader);
  const { now, site, workspace, session, project } = snapshot;
  const call = parseCall({ tool: given.tool, action: given.action }, workspace, session.files);
  const suspects = suspectsOf(call, site.machine);

  const keys = [
    ...suspects.flatMap(({ key, cueKey, otherKey = key }) => [key, cueKey, otherKey]),
    ...keysWithoutSuspect(call),
  ];
  const ofMachine = suspects.filter((suspect) => suspect.machine !== undefined && deniesOnFirstFailure(suspect));
  const cues = await knowledge.cues(
    keys,
    ofMachine.map(({ cueKey }) => cueKey),
  );
  const matches = matchCues(cues, {
    call,
    suspects,
    session,
    priors: project.priors,
    suspectsOfOldKey: (key) => suspectsOfOldKey(key, call, suspects),
    now,
    isCured: (cue, suspect) =>
      (cue.kind === "learned" ? !cue.lookedCured : suspect.family.waitsForRepeat === true) &&
      looksCured(suspect, workspace),
  });

  const weighed = new Map<CueMatch, CueLesson | undefined>();
  for (const match of matchesToWeigh(matches, settings)) weighed.set(match, await knowledge.lessonOfCue(match.cue));
  const muted = weighed.size > 0 ? await knowledge.muted() : new Set<string>();
  return { ...snapshot, call, suspects, matches, ...findObjections(call, weighed, muted, settings) };
}

/** The keys of the cues that a call may match as a whole, or by the words of a command. */
export const keysWithoutSuspect = (call: ParsedCall): string[] => [
  wholeCallKey(call),
  ...keysOfRecordedCommands(call),
  ...invocationsIn(call).flatMap(({ invocation }) => keysOfFormat2(invocation)),
];
