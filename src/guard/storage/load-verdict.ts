import { fixKey } from "../../blame/cue-keys.js";
import { parseWholeCall } from "../../calls/parse-call.js";
import type { Call, ParsedCall } from "../../calls/parsed-call.js";
import { activeFixes } from "../../lessons/fixes.js";
import { viewsOf } from "../../rules/checkout.js";
import { fileBreaches } from "../../rules/files/file-breaches.js";
import { matchRule } from "../../rules/match-rule.js";
import { commandsNamedIn, type RuleCondition, summarizeLessonRule } from "../../rules/rule.js";
import type { Lesson } from "../../schemas/lesson.js";
import type { CheckoutFacts } from "../../schemas/rules.js";
import { commonGitFolder } from "../../settings/project.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import { extractCommand } from "../../text/command.js";
import { redact } from "../../text/redact.js";
import { marksToRead } from "../decide/decide.js";
import { repairedAction, trustedFix } from "../decide/repair.js";
import { standingBreaches } from "../decide/rulings.js";
import type { CallSnapshot, GuardSettings, Objection, VerdictSnapshot } from "../model/snapshot.js";
import { loadCues } from "./cue-rows.js";
import { wasDenied } from "./denial-log.js";
import type { Reader } from "./guard-store.js";
import { loadCall } from "./load-call.js";

const MAX_LESSONS_READ = 32;
const MAX_REPAIRS = 4;

/** A call that is about to run. */
export interface PendingCall extends CheckoutFacts {
  /** As it would run. A rule may be about just what the guard's own copy leaves out. */
  whole: Call;
  /** Cut and redacted. */
  call: Call;
}

/** Reads all that `decide` needs to know of a call. */
export async function loadVerdictSnapshot(
  reader: Reader,
  pending: PendingCall,
  settings: GuardSettings,
): Promise<VerdictSnapshot> {
  const snapshot = await loadCall(reader, pending.call, settings);
  const { breaches, isPartial } = await findBreaches(reader, snapshot, pending, settings);
  const marks = await reader.marks(marksToRead(snapshot, breaches));
  // A call that was cut or redacted on its way here is not the one that would run.
  const mayRepair = settings.guard_mode === "repair" && pending.call.action === pending.whole.action.trim();
  return {
    ...snapshot,
    breaches,
    muted: breaches.length > 0 ? await reader.knowledge.muted() : new Set(),
    isPartial,
    marks,
    wasDenied: marks.size > 0 && (await wasDenied(reader.tx, reader.site, snapshot.call)),
    repair: mayRepair ? await findRepair(reader, snapshot, pending.branch, settings) : undefined,
  };
}

/** The rules that a call breaks, as far as the call itself shows. */
async function findBreaches(
  { knowledge }: Reader,
  { call, workspace }: CallSnapshot,
  { whole, branch, breaches: fromDisk }: Omit<PendingCall, "call">,
  settings: GuardSettings,
): Promise<Pick<VerdictSnapshot, "breaches" | "isPartial">> {
  let parsed = whole.action.trim() === call.action && !call.isPartial ? call : undefined;
  const read = (): ParsedCall => (parsed ??= parseWholeCall({ tool: call.tool, action: whole.action }, workspace));
  const whens = await knowledge.whens();
  // A project's rules also hold where a call reaches into another of its worktrees.
  const views = (whens.length > 0 ? viewsOf(read(), { ...workspace, branch }) : []).filter(
    ({ checkout }, at) => at === 0 || commonGitFolder(checkout.root) === commonGitFolder(workspace.root),
  );
  const findMatch = (rule: RuleCondition) =>
    views.map((view) => matchRule(rule, view.call, view.checkout)).find(Boolean);

  const met = whens.filter(findMatch).slice(0, MAX_LESSONS_READ);
  const lessons = met.length > 0 ? await knowledge.lessonsOfRules(met) : undefined;
  const ofLessons = met.flatMap(({ lesson: id, when }) => {
    const lesson = lessons?.get(id) as Lesson;
    const match = findMatch({ when, allowed: commandsNamedIn(lesson.fix) });
    return match ? [{ ...summarizeLessonRule(lesson, when), lesson, ...match }] : [];
  });
  const ofFiles = fromDisk ?? (await fileBreaches(read, workspace, settings));
  return { breaches: [...ofLessons, ...ofFiles], isPartial: parsed?.isPartial ?? false };
}

/** Repairs one culprit after another. Gives nothing unless the repaired call raises no objection and breaks no rule. */
async function findRepair(
  reader: Reader,
  original: CallSnapshot,
  branch: string | undefined,
  settings: GuardSettings,
): Promise<VerdictSnapshot["repair"]> {
  const corrected: Objection[] = [];
  let current = original;
  for (let objection = current.objections[0]; objection; objection = current.objections[0]) {
    const fix = corrected.length < MAX_REPAIRS && (await loadTrustedFix(reader, objection));
    const action = fix && repairedAction(current.call, objection, fix);
    // A fix that an earlier release stored may hold a secret.
    if (!action || redact(action) !== action) return undefined;
    corrected.push(objection);
    current = await loadCall(reader, { tool: current.call.tool, action }, settings);
  }
  if (corrected.length === 0) return undefined;
  const { breaches } = await findBreaches(reader, current, { whole: current.call, branch }, settings);
  return standingBreaches(breaches, current).length === 0 ? { action: current.call.action, corrected } : undefined;
}

async function loadTrustedFix({ tx, site }: Reader, { warning }: Objection): Promise<string | undefined> {
  const lesson = warning.id ? await resolveLesson(tx, warning.id) : undefined;
  const [fix] = lesson ? activeFixes(lesson) : [];
  if (!lesson || !fix) return undefined;
  const cues = await loadCues(tx, [lesson.project], [fixKey(extractCommand(fix.text))], "fix");
  return trustedFix(fix, cues, site.machine);
}
