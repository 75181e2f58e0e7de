import type * as z from "zod";
import { type Context, projectToWrite } from "../../lessons/context.js";
import { present, shortened } from "../../lessons/present.js";
import type { Lesson } from "../../schemas/lesson.js";
import type { ListedRule, MuteRequest, RulesReply } from "../../schemas/rules.js";
import { GLOBAL } from "../../schemas/vocabulary.js";
import { lessonsById } from "../../store/queries/lessons.js";
import { whensInForce } from "../../store/queries/rules.js";
import { loadProject, saveProject } from "../state.js";
import { rulesOfFiles } from "./files/load.js";
import { allFolders, instructionFiles } from "./files/locate.js";
import { quoteOf } from "./lesson-rules.js";
import type { UnclearLine } from "./rule.js";
import { describeRule, MAX_RULES, ruleId, sourceOf } from "./rule.js";
import { changeRecord, NO_RECORD } from "./track-records.js";

const MAX_TEXT_LENGTH = 200;

/** The rules that a project's lessons state, and the track records of all of its rules. */
export function listLessonRules(context: Context, request: { project?: string | undefined }): Promise<RulesReply> {
  const project = projectToWrite(context, request.project);
  return context.store.read(async (tx) => {
    const whens = await whensInForce(tx, [project, GLOBAL], context.now(), MAX_RULES + 1);
    const ids = [...new Set(whens.map(({ lesson }) => lesson))];
    const states = await lessonsById(tx, ids.slice(0, MAX_RULES));
    const lessons = new Map((await present(tx, [...states.values()])).map((lesson) => [lesson.id, lesson]));
    const { rules: records = {} } = await loadProject(tx, { project, session: undefined });
    const rules = whens
      .filter(({ lesson }) => lessons.has(lesson))
      .map(({ lesson: lessonId, when }): ListedRule => {
        const lesson = shortened(lessons.get(lessonId) as Lesson, MAX_TEXT_LENGTH);
        const id = ruleId({ when });
        const words = { stops: describeRule({ when }), quote: quoteOf(lesson), source: `lesson ${lessonId}` };
        return {
          id,
          when,
          ...words,
          ...(lesson.severity === "critical" && { critical: true }),
          ...(records[id] ?? NO_RECORD),
        };
      });
    const notices =
      ids.length > MAX_RULES ? ["Over 1,000 lessons have a `when`. Only the latest 1,000 are enforced."] : [];
    return { project, rules, records, notices };
  });
}

export function muteRules(
  context: Context,
  { ids, muted, project }: z.output<typeof MuteRequest>,
): Promise<{ ids: string[]; muted: boolean }> {
  const site = { project: projectToWrite(context, project), session: undefined };
  return context.store.write(async (tx) => {
    const state = await loadProject(tx, site);
    for (const id of ids) changeRecord(state, id, { muted });
    await saveProject(tx, site, state, context.now());
    return { ids, muted };
  });
}

/** All that is enforced in a checkout. */
export interface RuleListing extends Omit<RulesReply, "records"> {
  files: string[];
  not_understood: (UnclearLine & { file: string })[];
}

/** Adds the rules of a checkout's instruction files, which a server cannot see. With no `root`, there are none. */
export async function withFileRules({ records, ...reply }: RulesReply, root: string | undefined): Promise<RuleListing> {
  const { files, rules, unclear, notices } = await rulesOfFiles(
    root ? instructionFiles(root, allFolders(root)) : [],
    root ?? "",
  );
  const listed = rules.map((rule): ListedRule => {
    const id = ruleId(rule);
    return {
      id,
      when: rule.when,
      stops: describeRule(rule),
      quote: rule.quote,
      source: sourceOf(rule),
      ...(records[id] ?? NO_RECORD),
    };
  });
  return {
    ...reply,
    rules: [...listed, ...reply.rules],
    files,
    not_understood: unclear,
    notices: [...reply.notices, ...notices],
  };
}
