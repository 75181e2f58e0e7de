import { type Context, projectsToSearch, projectToWrite } from "../../lessons/context.js";
import { activeFixes } from "../../lessons/fixes.js";
import { mayWarn } from "../../lessons/strength.js";
import type { ParsedRequest, Reply } from "../../schemas/methods.js";
import type { ToolMistake } from "../../schemas/tool-mistakes.js";
import { ALL_PROJECTS } from "../../schemas/vocabulary.js";
import { resolveLesson } from "../../store/queries/lessons.js";
import { cueId, type LearnedCue } from "../model/cue.js";
import { loadLatestCues } from "../storage/cue-rows.js";
import { loadMuted } from "../storage/state.js";

const MAX_READ = 2000;
/** A label that is about an argument: `search(limit)`, `search(limit: over 100)` or `search without query`. */
const ABOUT_ARGUMENT = /^([^\s(]+)(?:[\w -]*\(.*\)|[\w -]* without \S+)$/;
const ARGUMENT_VALUE = /(?<=\([^:]*: ).*(?=\)$)/;

/** The wrong arguments that some tools were called with and that have a fix, those of the most sessions first. */
export function listToolMistakes(
  context: Context,
  request: ParsedRequest<"toolMistakes">,
): Promise<Reply<"toolMistakes">> {
  const { prefix } = request;
  const project = projectToWrite(context, request.project === ALL_PROJECTS ? undefined : request.project);
  return context.store.read(async (tx) => {
    const latest = await loadLatestCues(tx, projectsToSearch(context, project), MAX_READ);
    const muted = await loadMuted(tx, { project });
    const cues = latest
      .filter((cue) => cue.label.startsWith(prefix) && !cue.track.recovered && !cue.hasWorked && !muted.has(cueId(cue)))
      .sort((a, b) => Number(isAboutOneValue(a)) - Number(isAboutOneValue(b)) || (b.sessions ?? 0) - (a.sessions ?? 0));

    const mistakes: ToolMistake[] = [];
    const told = new Set<string>();
    for (const cue of cues) {
      const [, tool] = ABOUT_ARGUMENT.exec(cue.label) ?? [];
      const lesson = tool && (await resolveLesson(tx, cue.lesson ?? ""));
      if (!lesson || told.has(lesson.id) || lesson.status === "resolved" || !mayWarn(lesson, context.now())) continue;
      const [fix] = activeFixes(lesson);
      if (!fix) continue;
      told.add(lesson.id);
      const mistake = isAboutOneValue(cue) ? cue.label.replace(ARGUMENT_VALUE, "a value that was refused") : cue.label;
      mistakes.push({
        tool,
        mistake: mistake.replace(prefix, ""),
        fix: fixWithoutValues(cue, fix.text).replace(prefix, ""),
      });
    }
    return { mistakes };
  });
}

/** Such a cue has the value in its key and its label. The others name only a kind of value, such as "over 100". */
const isAboutOneValue = ({ key }: LearnedCue): boolean => key.includes("=");

/** The fixes that the guard words itself from names, types and what the tool allows. Any other may hold a value. */
const FIX_WITHOUT_VALUE = /^(?:call it|add|leave out|send|at most|at least|use one of|write it) |^\S+\([^:]*\)$/;

function fixWithoutValues(cue: LearnedCue, fix: string): string {
  // For a keyword of a query, the guard has left out the query's own names and values.
  if (cue.key.includes(" term ")) return fix;
  // Where the mistake is an argument's name, so is the word to use.
  if (/\([^:]*\)$/.test(cue.label) && /^use [\w.[\]-]+$/.test(fix)) return fix;
  if (isAboutOneValue(cue) || !FIX_WITHOUT_VALUE.test(fix)) return "check this argument";
  // What was put around a value may be someone's own, as in `write it as /home/ann/…`.
  return fix.replace(/(?<=^write it as ).*/, (form) => form.replace(/[\p{L}\d][\p{L}\d_-]{2,}/gu, "name"));
}
