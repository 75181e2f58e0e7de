import { kindOfFile } from "../../blame/findings.js";
import { renderFindings, type ToldFinding } from "../../render/findings.js";
import { changesProject } from "../../rules/passed-commands.js";
import { learnedCuesOfFamilies } from "../../store/queries/cues.js";
import { cueId, type LearnedCue } from "../model/cue.js";
import { FINDING_FAMILY, findingsToTell, ruleOfFinding } from "../model/findings.js";
import { MARKS, type Mark } from "../model/marks.js";
import type { CallSnapshot } from "../model/snapshot.js";
import { cuesOfKind } from "./cue-rows.js";
import type { Reader, Step } from "./guard-store.js";

/** So many get a line of their own. The next are only named. */
const MAX_TOLD = { inFull: 6, byName: 12 };

export const NO_FINDINGS: Step<string> = { result: "", effects: [] };

/** What a context is told when it writes a kind of file for the first time. */
export async function loadFindingsToTell(reader: Reader, snapshot: CallSnapshot): Promise<Step<string>> {
  const { call, site, now } = snapshot;
  const kinds = call.writes
    .filter((write) => !write.deletes && changesProject(write, call))
    .map(({ path }) => kindOfFile(path));
  const rows = kinds.length > 0 ? await learnedCuesOfFamilies(reader.tx, site.project, [FINDING_FAMILY]) : [];
  const due = findingsToTell(cuesOfKind(rows, "learned"), kinds, now);
  if (due.length === 0) return NO_FINDINGS;

  const markOf = (cue: LearnedCue): Mark => MARKS.briefed(snapshot, cue.lesson as string);
  const [told, muted] = [await reader.marks(due.map(markOf)), await reader.knowledge.muted()];
  const untold = due.filter((cue) => !told.has(markOf(cue)));
  const findings: ToldFinding[] = [];
  for (const cue of untold.filter((each) => !muted.has(cueId(each))).slice(0, MAX_TOLD.inFull + MAX_TOLD.byName)) {
    const lesson = await reader.knowledge.lessonOfCue(cue);
    if (lesson?.mayWarn) findings.push({ rule: ruleOfFinding(cue), ...lesson.shown });
  }
  if (findings.length === 0) return NO_FINDINGS;
  const ids = findings.map(({ id }) => id);
  return {
    result: renderFindings(findings.slice(0, MAX_TOLD.inFull), findings.slice(MAX_TOLD.inFull)),
    effects: [
      { type: "setMarks", marks: untold.map(markOf) },
      { type: "countWarnings", lessons: ids, at: now },
    ],
  };
}
