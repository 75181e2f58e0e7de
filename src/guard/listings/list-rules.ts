import { type Context, projectToWrite } from "../../lessons/context.js";
import { loadAllFileRules, rulesOfFiles } from "../../rules/files/load.js";
import { allFolders, instructionFiles } from "../../rules/files/locate.js";
import { MAX_RULES, summarizeFileRule, summarizeLessonRule, type UnclearLine } from "../../rules/rule.js";
import type { ListedRule, RulesReply, RuleTrackRecord } from "../../schemas/rules.js";
import { GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import { activeWhens } from "../../store/queries/rules.js";
import { lessonsOfRules } from "../storage/knowledge.js";
import { loadMuted, loadProjectState } from "../storage/state.js";

const MAX_TEXT_LENGTH = 200;
const EMPTY_TRACK_RECORD: RuleTrackRecord = { stopped: 0, overridden: 0, muted: false };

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
