import { existsSync } from "node:fs";
import { workspaceAt } from "../../calls/call-site.js";
import { type Context, projectToWrite } from "../../lessons/context.js";
import { renderOff } from "../../render/project.js";
import { loadAllFileRules, rulesOfFiles } from "../../rules/files/load.js";
import { allFolders, instructionFiles } from "../../rules/files/locate.js";
import { MAX_RULES, summarizeFileRule, summarizeLessonRule, type UnclearLine } from "../../rules/rule.js";
import type { ParsedRequest } from "../../schemas/methods.js";
import type { ListedRule, RulesReply, RuleTrackRecord } from "../../schemas/rules.js";
import { GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import type { CheckoutRulesReply } from "../../schemas/watched.js";
import { offEntriesFor } from "../../settings/switched-off.js";
import { activeWhens } from "../../store/queries/rules.js";
import { lessonsOfRules } from "../storage/knowledge.js";
import { loadMuted, loadProjectState } from "../storage/state.js";

const MAX_TEXT_LENGTH = 200;
const EMPTY_TRACK_RECORD: RuleTrackRecord = { stopped: 0, overridden: 0, muted: false };
export const FILE_RULES_OFF = "Instruction files are not read, as file_rules is off.";
export const GUARD_OFF = "Hooks enforce nothing, as guard_mode is off.";
const NO_CHECKOUT =
  "Instruction files such as AGENTS.md are not listed, as this server cannot see the project's checkout. Run `mistake-memory rules` there.";

/** The rules that a project's lessons state, and the track records of all of its rules. */
export function listLessonRules(context: Context, request: { project?: string | undefined }): Promise<RulesReply> {
  const project = projectToWrite(context, request.project);
  return context.store.read(async (tx) => {
    const whens = await activeWhens(tx, [project, GLOBAL_PROJECT], context.now(), MAX_RULES + 1);
    const ids = [...new Set(whens.map(({ lesson }) => lesson))];
    const enforcedIds = new Set(ids.slice(0, MAX_RULES));
    const enforced = whens.filter(({ lesson }) => enforcedIds.has(lesson));
    const lessons = await lessonsOfRules(tx, enforced, MAX_TEXT_LENGTH);
    const [{ rules: counts }, muted] = [await loadProjectState(tx, { project }), await loadMuted(tx, { project })];
    const records = Object.fromEntries(
      [...Object.keys(counts), ...muted].map((id) => [
        id,
        { ...EMPTY_TRACK_RECORD, ...counts[id], muted: muted.has(id) },
      ]),
    );
    const rules = enforced.flatMap(({ lesson: lessonId, when }): ListedRule[] => {
      const lesson = lessons.get(lessonId);
      if (!lesson) return [];
      const rule = summarizeLessonRule(lesson, when);
      const record = records[rule.id] ?? EMPTY_TRACK_RECORD;
      const critical = lesson.severity === "critical" && { critical: true };
      return [{ ...rule, ...critical, ...(lesson.project === GLOBAL_PROJECT && { global: true }), ...record }];
    });
    const notices =
      ids.length > MAX_RULES ? ["Over 1,000 lessons have a `when`. Only the latest 1,000 are enforced."] : [];
    return { project, rules, records, notices };
  });
}

/** All that is enforced in a checkout. */
export interface RuleListing extends Omit<RulesReply, "records"> {
  files: string[];
  not_understood: (UnclearLine & { file: string })[];
}

/** Adds the rules of a checkout's instruction files, which a server cannot see. With no `root`, there are none. */
export async function withFileRules(
  { records, ...reply }: RulesReply,
  root: string | undefined,
  client?: string,
): Promise<RuleListing> {
  const { sources, rules, unclear, notices } = await (root ? loadAllFileRules(root, client) : rulesOfFiles([], ""));
  const files = sources.map(({ name }) => name);
  const listed = rules.map((rule): ListedRule => {
    const summary = summarizeFileRule(rule);
    return {
      ...summary,
      ...(rule.isGlobal && { global: true }),
      ...(rule.translation && { translated: true }),
      ...(records[summary.id] ?? EMPTY_TRACK_RECORD),
    };
  });
  const all = [...listed, ...reply.rules];
  return { ...reply, rules: all, files, not_understood: unclear, notices: [...reply.notices, ...notices] };
}

/** What the command `rules` would list in a project's checkout. A browser has no files, so the server reads them. */
export async function listCheckoutRules(
  context: Context,
  request: ParsedRequest<"checkoutRules">,
): Promise<CheckoutRulesReply> {
  const { file_rules, guard_mode } = context.settings;
  const ofLessons = await listLessonRules(context, request);
  const cwd = await findCheckout(context, ofLessons.project);
  const { rules, files, not_understood, notices } = await withFileRules(
    ofLessons,
    file_rules === "on" ? cwd : undefined,
  );
  if (!cwd) notices.push(NO_CHECKOUT);
  else if (file_rules === "off") notices.push(FILE_RULES_OFF);
  // With a token, the hooks run on other machines, and go by the settings there.
  if (!context.token) {
    notices.push(...offEntriesFor(cwd, ofLessons.project).slice(0, 1).map(renderOff));
    if (guard_mode === "off") notices.push(GUARD_OFF);
    if (guard_mode === "warn") notices.push("Hooks only warn, and deny nothing, as guard_mode is warn.");
  }
  return { cwd: cwd ?? null, rules, files, not_understood, notices };
}

/** The server's own folder if that is the project's, or else the latest checkout in which the project's calls ran. */
async function findCheckout(context: Context, project: string): Promise<string | undefined> {
  // A caller with a token is on another machine, and is shown nothing of this one's disk.
  if (context.token) return undefined;
  if (project === projectToWrite(context, undefined)) return workspaceAt(process.cwd()).root;
  const { roots } = await context.store.read((tx) => loadProjectState(tx, { project }));
  return roots.findLast((root) => existsSync(root));
}

/** How many rules the instruction files of some checkouts give. The user's own files, which all share, count once. */
export async function countFileRules(roots: readonly string[]): Promise<{ rules: number; files: number }> {
  const counted = new Set<string>();
  let rules = 0;
  for (const root of roots) {
    const files = instructionFiles(root, allFolders(root)).filter(({ path }) => !counted.has(path));
    for (const { path } of files) counted.add(path);
    rules += (await rulesOfFiles(files, root)).rules.length;
  }
  return { rules, files: counted.size };
}
