import { keysOfRecordedCommands, wholeCallKey } from "../../blame/cue-keys.js";
import { deniesOnFirstFailure, suspectsOf } from "../../blame/suspects.js";
import { workspaceOf } from "../../calls/call-site.js";
import { invocationsIn } from "../../calls/invocation.js";
import { parseCall } from "../../calls/parse-call.js";
import type { Call, ParsedCall } from "../../calls/parsed-call.js";
import { matchesToWeigh } from "../decide/objections.js";
import { matchCues } from "../model/match-cues.js";
import type { CallSnapshot, CueLesson, GuardSettings } from "../model/snapshot.js";
import type { Reader } from "./guard-store.js";
import { looksCured } from "./look-at-disk.js";
import { keysOfFormat2, suspectsOfOldKey } from "./older-keys.js";
import { loadProjectState } from "./state.js";

/** Takes a call apart, and reads the cues that it matches with their lessons. The call must be redacted already. */
export async function loadCall(reader: Reader, given: Call, settings: GuardSettings): Promise<CallSnapshot> {
  const { tx, site, now, knowledge } = reader;
  const [session, project] = [await reader.session(), await loadProjectState(tx, site)];
  const workspace = workspaceOf(site, project.roots);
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
    isCured: (cue, { family, label, names: [culprit = ""], folder }) =>
      !(cue.kind === "learned" && cue.lookedCured) &&
      (cue.kind === "learned" || family.waitsForRepeat === true) &&
      looksCured(family, { label, culprit, folder }, workspace),
  });

  const lessons = new Map<string, CueLesson>();
  for (const { cue } of matchesToWeigh(matches, settings)) {
    const lesson = await knowledge.lessonOfCue(cue);
    if (cue.lesson && lesson) lessons.set(cue.lesson, lesson);
  }
  const muted = matches.length > 0 ? await knowledge.muted() : new Set<string>();
  return { now, site, workspace, session, project, muted, call, suspects, matches, lessons };
}

/** The keys of the cues that a call may match as a whole, or by the words of a command. */
export const keysWithoutSuspect = (call: ParsedCall): string[] => [
  wholeCallKey(call),
  ...keysOfRecordedCommands(call),
  ...invocationsIn(call).flatMap(({ invocation }) => keysOfFormat2(invocation)),
];
