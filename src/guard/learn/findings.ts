import { showsError } from "../../blame/error-lines.js";
import { type Finding, UNFORMATTED } from "../../blame/findings.js";
import { isPath } from "../../blame/general/misuse.js";
import { textOf } from "../../calls/invocation.js";
import type { Command } from "../../calls/parsed-call.js";
import { isPlumbing, isReadOnly } from "../../calls/programs.js";
import { changesProject } from "../../rules/passed-commands.js";
import { FINDING_FAMILY, findingKey, kindsOfFinding } from "../model/findings.js";
import type { OpenCheck } from "../model/session.js";
import type { OutcomeSnapshot } from "../model/snapshot.js";
import { addFix, type Draft, newLearnedCue, seenNow } from "./draft.js";
import { record, sightingOf } from "./failures.js";

const MAX_KINDS = 5;
const MAX_CURE_LENGTH = 80;
/** A finding is a convention that the agent keeps breaking once it has come up in so many sessions. */
const SESSIONS_FOR_LESSON = 2;

/** Counts the findings in a call's output, and notes the command that cures them. Gives the check that now waits to pass. */
export function learnFromFindings(draft: Draft, snapshot: OutcomeSnapshot): OpenCheck | undefined {
  const { call, session, findings, outcome } = snapshot;
  for (const finding of findings) countFinding(draft, snapshot, finding);
  const commands = call.commands.filter(
    (command) => !isReadOnly(command) && !isPlumbing(command) && command.head !== "git add",
  );
  const check = commands.at(-1);
  if (check && findings.length > 0) return { command: check.head, rules: findings.map(({ rule }) => rule) };

  const open = session.open_check;
  // After an edit, it is the edit that has cured them.
  if (!open || call.writes.some((write) => changesProject(write, call))) return undefined;
  if (!outcome.ok || showsError(outcome.output)) return open;
  const cure =
    commands.map((command) => (fixesFiles(command) ? withoutPaths(command) : "")).findLast(Boolean) ?? open.cure;
  const hasPassed = commands.some((command) => command.head === open.command && !fixesFiles(command));
  if (!hasPassed) return { ...open, cure };
  // One formatter's run cures the formatting, and says nothing of the findings beside it.
  const rules = /fix/.test(cure ?? "")
    ? open.rules
    : open.rules.filter((rule) => rule === UNFORMATTED || open.rules.length === 1);
  if (cure && cure.length <= MAX_CURE_LENGTH) for (const rule of rules) addCure(draft, rule, cure);
  return undefined;
}

function fixesFiles({ program, words }: Command): boolean {
  const text = textOf(words);
  return (
    program !== "git" &&
    /fix|format|fmt|write|prettier|black|autocorrect/.test(text) &&
    !/[-:]check|--diff|--dry/.test(text)
  );
}

const withoutPaths = ({ words }: Command): string => textOf(words.filter(({ value }, at) => at < 2 || !isPath(value)));

function countFinding(draft: Draft, snapshot: OutcomeSnapshot, { rule, message, kind }: Finding): void {
  const family = { name: FINDING_FAMILY };
  const before =
    draft.learned(findingKey(rule)) ??
    newLearnedCue(snapshot, { cueKey: findingKey(rule), names: [], label: rule, family });
  const kinds = [...new Set([...kindsOfFinding(before), kind])].filter(Boolean).slice(-MAX_KINDS);
  const label = kinds.length > 0 ? `${rule} in ${kinds.map((each) => `.${each}`).join(", ")} files` : rule;
  const cue = { ...seenNow(before, snapshot), culprit: kinds.join(" "), label };
  const sessions = cue.sessions ?? 0;
  // A check is run many times in a session, and its lesson logs only the first of each.
  const isLogged =
    sessions >= SESSIONS_FOR_LESSON &&
    sessions !== before.sessions &&
    (snapshot.site.session !== undefined || !cue.lesson);
  if (!isLogged) return void draft.save(cue);
  const lesson = record(draft, cue, sightingOf(snapshot, message || rule), cue.lesson ?? undefined);
  draft.save({ ...cue, lesson, doubtfulFix: undefined });
  if (cue.doubtfulFix) addCure(draft, rule, cue.doubtfulFix);
}

/** Until the finding has a lesson, its cue holds the cure. */
function addCure(draft: Draft, rule: string, cure: string): void {
  const cue = draft.learned(findingKey(rule));
  if (cue?.lesson) addFix(draft, cue.lesson, cure);
  else if (cue) draft.save({ ...cue, doubtfulFix: cure });
}
