import type { Culprit } from "../../blame/culprits.js";
import { findCulprits } from "../../blame/culprits.js";
import type { Call } from "../../calls/parsed-call.js";
import { uniqueBy } from "../../runtime/arrays.js";
import { GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import { cuesByKey, learnedCuesOfFamilies } from "../../store/queries/cues.js";
import { formerNames } from "../../store/queries/former-names.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import { curableFamilies } from "../learn/cures.js";
import { keysOfPossibleFixes } from "../learn/fixes.js";
import type { Outcome } from "../learn/learn.js";
import type { MistakeCue } from "../model/cue.js";
import type { Mark } from "../model/marks.js";
import { MARKS } from "../model/marks.js";
import type { GuardSettings, OutcomeSnapshot } from "../model/snapshot.js";
import { cuesOfKind } from "./cue-rows.js";
import type { Reader } from "./guard-store.js";
import { loadCall } from "./load-call.js";

const MAX_FIXES_READ = 20;

/** Reads all that `learn` needs to know of a call that has run. */
export async function loadOutcomeSnapshot(
  reader: Reader,
  outcome: Call & Outcome,
  settings: GuardSettings,
  token: string | undefined,
): Promise<OutcomeSnapshot> {
  const { tx, site } = reader;
  const snapshot = await loadCall(reader, outcome, settings);
  const culprits = outcome.rejected ? [] : findCulprits(snapshot.call, snapshot.suspects, outcome);
  const worked = outcome.ok && !outcome.rejected && culprits.length === 0;

  const culpritKeys = culprits.map(({ cueKey }) => cueKey);
  const openKeys = snapshot.session.failures.flatMap(({ agent, cues }) => (agent === site.agent ? cues : []));
  const curable = worked ? curableFamilies(snapshot.call) : [];
  const rows = [
    ...(await cuesByKey(tx, [site.project], [...culpritKeys, ...openKeys])),
    ...(curable.length > 0 ? await learnedCuesOfFamilies(tx, site.project, curable) : []),
  ];
  const learned = uniqueBy(cuesOfKind(rows, "learned"), ({ key }) => key);

  const culpritLessons = new Map<string, LessonState>();
  for (const { lesson: id } of blamedCues({ ...snapshot, culprits, learned })) {
    const lesson = id && (await resolveLesson(tx, id));
    if (lesson) culpritLessons.set(id, lesson);
  }
  const fixRows = worked ? await cuesByKey(tx, [site.project, GLOBAL_PROJECT], keysOfPossibleFixes(snapshot)) : [];
  const fixes = cuesOfKind(fixRows.slice(0, MAX_FIXES_READ), "fix");
  return {
    ...snapshot,
    culprits,
    learned,
    culpritLessons,
    fixes,
    token,
    workedBefore: await workedBefore(reader, culprits),
  };
}

/** The cues that a failure is blamed on: those of its culprits, and the recorded mistakes that the call repeats. */
export function blamedCues({
  culprits,
  learned,
  matches,
}: Pick<OutcomeSnapshot, "culprits" | "learned" | "matches">): MistakeCue[] {
  if (culprits.length === 0) return [];
  return [...learned, ...matches.map(({ cue }) => cue)].filter(
    (cue) => cue.kind === "stated" || culprits.some(({ cueKey }) => cueKey === cue.key),
  );
}

async function workedBefore({ tx, site, marks }: Reader, culprits: readonly Culprit[]): Promise<Set<string>> {
  const keys = culprits.filter(({ family }) => family.mayBeAccidental).map(({ cueKey }) => cueKey);
  if (keys.length === 0) return new Set();
  // A mark is a hash that includes the project's name, so a rename cannot move it.
  const former = [...(await formerNames(tx))].filter(([, current]) => current === site.project).map(([name]) => name);
  const marksOf = (key: string): Mark[] => [site.project, ...former].map((project) => MARKS.worked(project, key));
  const set = await marks(keys.flatMap(marksOf));
  return new Set(keys.filter((key) => marksOf(key).some((mark) => set.has(mark))));
}
