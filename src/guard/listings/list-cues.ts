import { familyNames } from "../../blame/families/index.js";
import { type ScopedSuspect, suspectsOf } from "../../blame/suspects.js";
import type { Call } from "../../calls/parsed-call.js";
import { type Context, projectToWrite } from "../../lessons/context.js";
import { isoTime, presentLessons, roundScore, shortenLesson } from "../../lessons/present.js";
import { shownRecords } from "../../lessons/provenance.js";
import { isInForce } from "../../lessons/strength.js";
import { uniqueBy } from "../../runtime/arrays.js";
import type { Lesson } from "../../schemas/lesson.js";
import type { ParsedRequest } from "../../schemas/methods.js";
import { GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import type { CuesReply, ListedCue } from "../../schemas/watched.js";
import { STATED_FAMILY } from "../../store/guard-schema.js";
import { latestCues } from "../../store/queries/cues.js";
import { lessonsById, resolveLesson } from "../../store/queries/lessons.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { callSiteOfRequest } from "../call-site-of-request.js";
import { weighMatch } from "../decide/objections.js";
import { heldFailure } from "../decide/warnings.js";
import { confidenceOf, recurrenceOf } from "../model/confidence.js";
import { cueId, type LearnedCue, type MistakeCue } from "../model/cue.js";
import { describeCueCalls, isFromSentence } from "../model/describe-cue.js";
import type { ProjectState } from "../model/project-state.js";
import { newSession } from "../model/session.js";
import { situationOf } from "../model/situation.js";
import type { GuardSettings } from "../model/snapshot.js";
import { cuesOfKind, latestMachineWideCues } from "../storage/cue-rows.js";
import { letsCueSpeak } from "../storage/knowledge.js";
import { loadMuted, loadProjectState } from "../storage/state.js";
import { exampleCall, parseStoredCall } from "./example-call.js";

const MAX_READ = 2000;
const MAX_TEXT_LENGTH = 200;
const VERDICTS: ListedCue["verdict"][] = ["block", "warn", "pass"];

/** A cue, with its lesson or else the failure that it holds, and a call that it was learned from. */
interface KnownCue {
  cue: MistakeCue;
  lesson?: LessonState;
  shown: Omit<Lesson, "id">;
  example: Call;
}

/** The known mistakes that the guard watches for in a project, those that it denies first. Rules are listed apart. */
export function listCues(context: Context, request: ParsedRequest<"cues">): Promise<CuesReply> {
  const project = projectToWrite(context, request.project);
  const { machine } = callSiteOfRequest(context, request);
  return context.store.read(async (tx) => {
    const [state, muted] = [await loadProjectState(tx, { project }), await loadMuted(tx, { project })];
    const rows = await latestCues(tx, [project, GLOBAL_PROJECT], [...familyNames(), STATED_FAMILY], MAX_READ);
    const own = cuesOfKind(rows, "learned", "stated");
    const known = await withLessons(tx, [...own, ...(await cuesOfOtherProjects(tx, own))], context.now());
    const all = known.map((each): ListedCue => {
      const { cue, lesson, shown } = each;
      const { feedback, fix, source, frequency } = shortenLesson(shown, MAX_TEXT_LENGTH);
      const id = cueId(cue);
      return {
        id,
        stops: describeCueCalls(cue, shown.action),
        scope: describeScope(cue, project, machine),
        ...judgeInNewSession(each, state, context.settings),
        feedback,
        fix,
        lesson_id: lesson?.id ?? null,
        source,
        seen: frequency,
        flagged: cue.track.warnings,
        last_seen: isoTime(Math.max(cue.track.lastSeen, cue.track.warnedAt ?? 0)),
        muted: muted.has(id),
        marked_wrong: lesson?.silenced === 1,
      };
    });
    // Switching one off does not move it, so that the way back is where the click was.
    const unlikely = new Set(own.filter(isFromSentence).map(cueId));
    const rank = ({ id, verdict }: ListedCue): number => VERDICTS.indexOf(verdict) + (unlikely.has(id) ? 2 : 0);
    all.sort((a, b) => rank(a) - rank(b) || b.flagged - a.flagged || b.seen - a.seen);
    const distinct = uniqueBy(all, ({ id }) => id);
    const cues = distinct.filter(({ verdict, muted }) => verdict !== "pass" || muted);
    const notices = own.length === MAX_READ ? ["Only the 2,000 that came up last are listed. All are watched."] : [];
    return { project, cues, unsure: distinct.length - cues.length, notices };
  });
}

/** What holds on a machine in all of its projects, and has not been met in this one. */
async function cuesOfOtherProjects(tx: Tx, own: readonly MistakeCue[]): Promise<LearnedCue[]> {
  const keys = new Set(own.filter(({ kind }) => kind === "learned").map(({ key }) => key));
  return (await latestMachineWideCues(tx, MAX_READ)).filter(({ key }) => !keys.has(key));
}

/** Leaves out the cues that never speak: their lesson is archived, has a `when` in their place, or states nothing. */
async function withLessons(tx: Tx, cues: readonly MistakeCue[], now: number): Promise<KnownCue[]> {
  const byId = await lessonsById(tx, new Set(cues.flatMap(({ lesson }) => lesson ?? [])));
  const known: KnownCue[] = [];
  const taught: { cue: MistakeCue; lesson: LessonState }[] = [];
  for (const cue of cues) {
    const named = byId.get(cue.lesson ?? "");
    const lesson = named?.merged_into ? await resolveLesson(tx, named.id) : named;
    if (!lesson && cue.kind === "learned" && cue.held)
      known.push({ cue, shown: heldFailure(cue) as KnownCue["shown"], example: cue.held });
    if (lesson && isInForce(lesson, now) && (await letsCueSpeak(tx, lesson, cue))) taught.push({ cue, lesson });
  }
  const lessons = taught.map(({ lesson }) => lesson);
  const [shown, records] = [await presentLessons(tx, lessons), await shownRecords(tx, lessons)];
  const examples = records.map(exampleCall);
  return [
    ...taught.map((each, at) => ({ ...each, shown: shown[at] as Lesson, example: examples[at] as Call })),
    ...known,
  ];
}

/** What the guard would do with a call that meets a cue, at the start of a session. */
function judgeInNewSession(
  { cue, lesson, example }: KnownCue,
  { priors, roots }: ProjectState,
  settings: GuardSettings,
): Pick<ListedCue, "verdict" | "confidence"> {
  // A family is less sure of some culprits, such as a flag of the project's own script. Only a call shows which.
  const isCulprit = ({ key, family }: ScopedSuspect): boolean =>
    cue.kind === "learned" && family.name === cue.family && `${cue.key} `.startsWith(`${key} `);
  const suspect = cue.kind === "learned" ? suspectsOf(parseStoredCall(example, roots), "").find(isCulprit) : undefined;
  const encounter = { cue, situation: situationOf(cue, [], newSession()), recurrence: recurrenceOf(cue, suspect) };
  const match = { ...encounter, confidence: confidenceOf(encounter, priors) };
  const { verdict, confidence } = weighMatch(match, lesson, settings);
  return { verdict, confidence: roundScore(confidence) };
}

function describeScope(cue: MistakeCue, project: string, machine: string): string {
  const scope = cue.kind === "learned" ? cue.scope : undefined;
  if (scope?.type === "machine") {
    const which = scope.machine === machine ? "on this machine" : "on one machine";
    return cue.project === project ? which : `${which}, learned in other projects`;
  }
  if (scope?.type === "folder") return scope.folder === "." ? "in the top folder" : `in ${scope.folder}`;
  return cue.project === GLOBAL_PROJECT ? "in every project" : "in this project";
}
