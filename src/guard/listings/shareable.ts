import { familyNamed } from "../../blame/families/index.js";
import { type Context, projectToWrite } from "../../lessons/context.js";
import { activeFixes, isUnconfirmed } from "../../lessons/fixes.js";
import { shortenText } from "../../lessons/present.js";
import { isCaptured, shownRecords } from "../../lessons/provenance.js";
import { mayWarn } from "../../lessons/strength.js";
import { MAX_RULES, ruleId } from "../../rules/rule.js";
import { validateWhen } from "../../rules/validate-when.js";
import type { ParsedRequest } from "../../schemas/methods.js";
import type { ShareableReply } from "../../schemas/rules.js";
import { SUCCESSES_TO_CONFIRM_FIX, type When } from "../../schemas/vocabulary.js";
import type { StoredEvent } from "../../store/event.js";
import { lessonsById } from "../../store/queries/lessons.js";
import { mistakesWithRuleOrFix } from "../../store/queries/rules.js";
import type { LessonState } from "../../store/schema.js";
import type { Tx } from "../../store/store.js";
import { loadCues } from "../storage/cue-rows.js";
import { loadMutes } from "../storage/mutes.js";
import { culpritOfOldRecord } from "../storage/older-formats.js";

/** Every agent reads every line, in every session. */
const MAX_NOTES = 40;
const MAX_TEXT_LENGTH = 300;
/** A path outside any repository, or a way round what one machine's PATH lacks. */
const LOCAL_PATH =
  /(?:^|[\s"'`=(])(?:~\/|\$\{?HOME\b|PATH=|\/(?:Users|home|root|tmp|private|var|opt|mnt|usr|nix|Applications|Library)\/|[A-Za-z]:[\\/])/;
/** The families whose culprit, as it is labelled, is a command that is wrong wherever it is run in its scope. */
const NAMES_A_COMMAND = ["flag", "script"];

/** A project's stated rules and confirmed lessons, without those that hold for one machine. */
export function listShareable(context: Context, request: ParsedRequest<"shareable">): Promise<ShareableReply> {
  const project = projectToWrite(context, request.project);
  return context.store.read(async (tx) => {
    const { muted, isMuted } = await loadMutes(tx, project);
    const candidates = (await mistakesWithRuleOrFix(tx, project, 2 * MAX_RULES)).filter(
      (lesson) =>
        mayWarn(lesson, context.now()) && !isMuted(lesson) && (lesson.whens.length > 0 || isConfirmed(lesson)),
    );
    const records = await shownRecords(tx, candidates);
    const reply: ShareableReply = {
      lessons: [],
      known: [...(await lessonsById(tx, request.shared)).keys()],
      machine_only: 0,
    };
    let notes = 0;
    const leaveOut = (id: string, action: string, reason: string): void => {
      reply.left_out = [...(reply.left_out ?? []), { id, action: shortenText(action, MAX_TEXT_LENGTH), reason }];
    };
    for (const [at, lesson] of candidates.entries()) {
      const record = records[at] as StoredEvent<"record">;
      const whens = lesson.whens.filter((when) => !muted.has(ruleId({ when })));
      const shared = await asShared(tx, { ...lesson, whens }, record);
      if (shared === "machine") {
        reply.machine_only++;
        leaveOut(lesson.id, record.data.action, "it is about one machine");
      } else if (shared && (lesson.whens.length > 0 || notes++ < MAX_NOTES)) reply.lessons.push(shared);
      else if (shared) leaveOut(lesson.id, shared.action, `only ${MAX_NOTES} lessons without a rule are`);
    }
    return reply;
  });
}

/** Its fix has worked twice, a person gave it, or someone has vouched for the lesson. */
function isConfirmed(lesson: LessonState): boolean {
  const [fix] = activeFixes(lesson);
  if (!fix || isUnconfirmed(fix)) return false;
  return fix.worked >= SUCCESSES_TO_CONFIRM_FIX || fix.source === "user" || lesson.pinned === 1 || lesson.helpful > 0;
}

async function asShared(
  tx: Tx,
  lesson: LessonState,
  record: StoredEvent<"record">,
): Promise<ShareableReply["lessons"][number] | "machine" | undefined> {
  const { metadata } = record.data;
  const texts = { ...record.data, ...lesson.texts };
  const { feedback } = texts;
  const action =
    texts.action || (texts.situation ? `forgetting this when: ${texts.situation}` : "forgetting this advice");
  const fix = activeFixes(lesson)[0]?.text ?? null;
  const shown = {
    id: lesson.id,
    action: shortenText(action, MAX_TEXT_LENGTH),
    feedback: shortenText(feedback, MAX_TEXT_LENGTH, true),
    fix: fix && shortenText(fix, MAX_TEXT_LENGTH),
  };
  if (lesson.whens.length > 0) {
    const whens = lesson.whens.filter((when) => !Object.values(when).some((value) => LOCAL_PATH.test(value)));
    // The rule holds for all, also where its fix is one machine's.
    return whens.length > 0 ? { ...shown, fix: LOCAL_PATH.test(fix ?? "") ? null : shown.fix, whens } : "machine";
  }

  const noted: { key?: string; family?: string; folder?: string } = Object(metadata?.cue);
  const culprit = noted.family
    ? undefined
    : culpritOfOldRecord({ ...record, data: { ...record.data, metadata: { tool: "bash", ...metadata } } });
  const family = noted.family ? familyNamed(noted.family) : culprit?.family;
  if (family?.scope === "machine" || [action, fix ?? ""].some((text) => LOCAL_PATH.test(text))) return "machine";
  if (!isCaptured(record)) return { ...shown, whens: [] };
  const cues = await loadCues(tx, [lesson.project], [noted.key ?? ""], "learned");
  // It was no mistake, or it has been cured since.
  if (!family || lesson.status === "resolved" || cues.some(({ track }) => track.recovered)) return undefined;
  const label = culprit?.label ?? action;
  const when: When | undefined = NAMES_A_COMMAND.includes(family.name)
    ? validateWhen({ command: label, folder: noted.folder ?? null }).when
    : undefined;
  return { ...shown, action: label, feedback: family.summary ?? shown.feedback, whens: when ? [when] : [] };
}
