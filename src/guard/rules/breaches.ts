import type { CallSite, Workspace } from "../../calls/call-site.js";
import { parseCall } from "../../calls/parse-call.js";
import type { Call, ParsedCall } from "../../calls/parsed-call.js";
import { presentLessons, shortenLesson } from "../../lessons/present.js";
import type { Checkout } from "../../rules/checkout.js";
import { fileBreaches } from "../../rules/files/file-breaches.js";
import { matchRule } from "../../rules/match-rule.js";
import { hasPassed } from "../../rules/passed-commands.js";
import { commandsNamedIn, MAX_RULES, summarizeLessonRule } from "../../rules/rule.js";
import { uniqueBy } from "../../runtime/arrays.js";
import type { Lesson } from "../../schemas/lesson.js";
import type { BrokenFileRule, CheckoutFacts } from "../../schemas/rules.js";
import { GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import { lessonsById } from "../../store/queries/lessons.js";
import { activeWhens } from "../../store/queries/rules.js";
import type { Tx } from "../../store/store.js";
import { matchesGlob } from "../../text/glob.js";
import type { GuardSettings } from "../before-call/objections.js";
import type { Session } from "../state/session.js";

const MAX_TEXT_LENGTH = 300;
const MAX_LESSONS_READ = 32;

/** A rule that a call breaks: one of an instruction file, or a lesson's. */
export interface Breach extends BrokenFileRule {
  lesson?: Lesson;
}

/** The lessons that some rules belong to, by id, with their texts cut to a length. */
export async function lessonsOfRules(tx: Tx, rules: readonly { lesson: string }[], maxLength: number) {
  const states = await lessonsById(tx, new Set(rules.map(({ lesson }) => lesson)));
  return new Map(
    (await presentLessons(tx, [...states.values()])).map((lesson) => [lesson.id, shortenLesson(lesson, maxLength)]),
  );
}

/** The rules of a project's lessons that a call breaks, as far as the call itself shows. */
export async function lessonBreaches(
  tx: Tx,
  project: string,
  call: () => ParsedCall,
  checkout: Checkout,
  now: number,
): Promise<Breach[]> {
  const whens = await activeWhens(tx, [project, GLOBAL_PROJECT], now, MAX_RULES);
  const met = whens.filter((rule) => matchRule(rule, call(), checkout)).slice(0, MAX_LESSONS_READ);
  if (met.length === 0) return [];
  const lessons = await lessonsOfRules(tx, met, MAX_TEXT_LENGTH);
  return met.flatMap(({ lesson: id, when }) => {
    const lesson = lessons.get(id) as Lesson;
    const match = matchRule({ when, allowed: commandsNamedIn(lesson.fix) }, call(), checkout);
    return match ? [{ ...summarizeLessonRule(lesson, when), lesson, ...match }] : [];
  });
}

/** Those that still hold given what the session has done, one for each id. A `critical` lesson's comes first. */
export function applySession(breaches: readonly Breach[], { passed = [], changes }: Session): Breach[] {
  const hasWritten = (glob: string): boolean =>
    changes.some(({ names }) => names.some((path) => matchesGlob(glob, path)));
  const standing = breaches
    .filter(({ awaits }) => !awaits?.every((command) => hasPassed(command, passed)))
    .filter(({ after_writing }) => !after_writing || hasWritten(after_writing))
    .sort((a, b) => Number(isCritical(b)) - Number(isCritical(a)));
  return uniqueBy(standing, ({ id }) => id);
}

export const isCritical = ({ lesson }: Breach): boolean => lesson?.severity === "critical";

const MAX_CALL_LENGTH = 1024 * 1024;

/**
 * Every rule that a call breaks. `whole` is the call as it would run: the guard's own copy is cut and redacted, and a
 * rule may be about just what that leaves out.
 */
export async function findBreaches(
  tx: Tx,
  { site, workspace, session, call }: { site: CallSite; workspace: Workspace; session: Session; call: ParsedCall },
  whole: Call & CheckoutFacts,
  settings: GuardSettings,
  now: number,
): Promise<Breach[]> {
  const isSame = whole.action.trim() === call.action || whole.action.length > MAX_CALL_LENGTH;
  let parsed = isSame ? call : undefined;
  const read = (): ParsedCall => (parsed ??= parseCall({ tool: call.tool, action: whole.action }, workspace));
  const ofLessons = await lessonBreaches(tx, site.project, read, { ...workspace, branch: whole.branch }, now);
  const ofFiles = whole.breaches ?? (await fileBreaches(read, workspace, settings));
  return applySession([...ofLessons, ...ofFiles], session);
}
