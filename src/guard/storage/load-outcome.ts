import { fixKey } from "../../blame/cue-keys.js";
import { findCulprits } from "../../blame/culprits.js";
import { showsError } from "../../blame/error-lines.js";
import { findingsIn } from "../../blame/findings.js";
import { misuse } from "../../blame/general/misuse.js";
import { looksCured, MAX_KEY_LENGTH } from "../../blame/suspects.js";
import { isShell } from "../../calls/parse-call.js";
import { statementsIn, statesRule } from "../../lessons/provenance.js";
import { uniqueBy } from "../../runtime/arrays.js";
import type { ToolResult } from "../../schemas/tool-call.js";
import { GLOBAL_PROJECT, type When } from "../../schemas/vocabulary.js";
import { cuesByKey, learnedCuesOfFamilies } from "../../store/queries/cues.js";
import { formerNames } from "../../store/queries/former-names.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import { curableFamilies } from "../learn/cures.js";
import { misusesOfSameWord } from "../learn/failures.js";
import { keysOfPossibleFixes } from "../learn/fixes.js";
import { compareWithFailedCalls } from "../learn/misuses.js";
import type { MistakeCue } from "../model/cue.js";
import { findingKey } from "../model/findings.js";
import { MARKS, type Mark } from "../model/marks.js";
import type { CallSnapshot, GuardSettings, OutcomeSnapshot } from "../model/snapshot.js";
import { cuesOfKind } from "./cue-rows.js";
import type { Reader } from "./guard-store.js";
import { loadCall } from "./load-call.js";

const MAX_FIXES_READ = 20;

/** Reads all that `learn` needs to know of a call that has run. */
export async function loadOutcomeSnapshot(
  reader: Reader,
  outcome: ToolResult,
  settings: GuardSettings,
): Promise<OutcomeSnapshot> {
  const { tx, site } = reader;
  const snapshot = await loadCall(reader, outcome, settings);
  const { call, suspects, matches, workspace, session } = snapshot;
  const knownMisuses = matches.flatMap(({ cue, suspect }) =>
    cue.kind === "learned" && suspect?.family === misuse ? suspect : [],
  );
  const culprits = outcome.rejected ? [] : findCulprits(call, suspects, outcome, knownMisuses);
  const worked = outcome.ok && !outcome.rejected && culprits.length === 0;

  const compared = worked && !(isShell(call) && showsError(outcome.output)) ? compareWithFailedCalls(snapshot) : [];
  const findings = outcome.rejected ? [] : findingsIn(call, outcome.output);
  const sameWords = culprits.flatMap((culprit) => misusesOfSameWord(snapshot, culprit));
  const mayBeCured = session.open_check?.cure || (findings.length === 0 && call.commands.length > 1);
  const culpritKeys = [
    ...[...culprits, ...sameWords].map(({ cueKey }) => cueKey),
    ...compared.flatMap(({ failed, explanations }) => [
      ...failed.cues,
      ...explanations.map(({ key }) => key.slice(0, MAX_KEY_LENGTH)),
    ]),
    ...[...findings.map(({ rule }) => rule), ...(mayBeCured ? (session.open_check?.rules ?? []) : [])].map(findingKey),
  ];
  const openKeys = session.failures.flatMap(({ agent, cues }) => (agent === site.agent ? cues : []));
  const curable = worked ? curableFamilies(snapshot.call) : [];
  const rows = [
    ...(await cuesByKey(tx, [site.project], [...culpritKeys, ...openKeys])),
    ...(curable.length > 0 ? await learnedCuesOfFamilies(tx, site.project, curable) : []),
  ];
  const learned = uniqueBy(cuesOfKind(rows, "learned"), ({ key }) => key);

  const isBlamed = (cue: MistakeCue): boolean =>
    cue.kind === "stated" || culprits.some(({ cueKey }) => cueKey === cue.key);
  const blamedCues = culprits.length > 0 ? [...learned, ...matches.map(({ cue }) => cue)].filter(isBlamed) : [];
  const culpritLessons = new Map<string, LessonState>();
  const related = learned.filter(({ key }) => sameWords.some(({ cueKey }) => cueKey === key));
  for (const { lesson: id } of [...blamedCues, ...related]) {
    const lesson = id && (await resolveLesson(tx, id));
    if (lesson) culpritLessons.set(id, lesson);
  }
  const fixKeys = worked ? keysOfPossibleFixes(snapshot) : culprits.map(({ label }) => fixKey(label));
  const fixRows = await cuesByKey(tx, [site.project, GLOBAL_PROJECT], fixKeys);
  const cured = culprits.filter((culprit) => looksCured(culprit, workspace));
  const fixes = cuesOfKind(fixRows.slice(0, MAX_FIXES_READ), "fix");
  return {
    ...snapshot,
    outcome,
    worked,
    culprits,
    blamedCues,
    learned,
    culpritLessons,
    fixes,
    compared,
    findings,
    lookingCured: new Set(cured.map(({ cueKey }) => cueKey)),
    token: reader.token?.id,
    statedRule: outcome.rejected ? await ruleStatedBy(outcome.output, snapshot) : undefined,
    workedBefore: await workedBefore(reader, [
      ...culprits.filter(({ family, isName }) => family.mayBeAccidental || isName).map(({ cueKey }) => cueKey),
      ...compared.flatMap(({ explanations }) => explanations.map(({ key }) => key)),
    ]),
  };
}

async function ruleStatedBy(words: string, { call, workspace }: CallSnapshot): Promise<When | undefined> {
  if (!statesRule(words, isShell(call))) return undefined;
  // Loaded only here, as it brings the whole grammar.
  const { ruleOfRejection } = await import("../../rules/rejection-rule.js");
  return ruleOfRejection(statementsIn(words), call, workspace);
}

async function workedBefore({ tx, site, marks }: Reader, keys: readonly string[]): Promise<Set<string>> {
  if (keys.length === 0) return new Set();
  // A mark is a hash that includes the project's name, so a rename cannot move it.
  const former = [...(await formerNames(tx))].filter(([, current]) => current === site.project).map(([name]) => name);
  const marksOf = (key: string): Mark[] => [site.project, ...former].map((project) => MARKS.worked(project, key));
  const set = await marks(keys.flatMap(marksOf));
  return new Set(keys.filter((key) => marksOf(key).some((mark) => set.has(mark))));
}
