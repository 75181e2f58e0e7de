// A call that works may install or create what an earlier call lacked.

import { familyNamed, familyNames } from "../../blame/families/index.js";
import type { Change, ParsedCall } from "../../calls/parsed-call.js";
import { changeBy, changesOf, setsUpShell } from "../../calls/programs.js";
import { holdsOnMachine, withTrack } from "../model/cue.js";
import { providesCulprit } from "../model/situation.js";
import type { OutcomeSnapshot } from "../model/snapshot.js";
import type { Draft } from "./draft.js";

/** `source` and `export` are left out, as they last only as long as their shell. */
function lastingInstalls(call: ParsedCall): Change[] {
  const shellOnly = call.commands.filter(setsUpShell).map((command) => changeBy(command, call));
  return changesOf(call).filter((change) => change.installs && !shellOnly.includes(change));
}

/** The names of the families whose cues a call could cure. */
export function curableFamilies(call: ParsedCall): string[] {
  if (lastingInstalls(call).length > 0) return familyNames(({ curedBy }) => curedBy !== "change");
  return call.writes.length > 0 ? familyNames(({ isCuredBy }) => isCuredBy !== undefined) : [];
}

/** Marks as recovered, for every session, the cues whose culprit a successful call has installed or created. */
export function markCuredCues(draft: Draft, { call, site, learned }: OutcomeSnapshot): void {
  if (learned.length === 0) return;
  const [installs, families] = [lastingInstalls(call), curableFamilies(call)];
  for (const cue of learned) {
    if (cue.track.recovered || !families.includes(cue.family) || !holdsOnMachine(cue, site.machine)) continue;
    const isInstalled = installs.some((change) => providesCulprit(change, cue));
    if (isInstalled || familyNamed(cue.family).isCuredBy?.(call, cue.culprit))
      draft.save(withTrack(draft.current(cue), { recovered: true }));
  }
}
