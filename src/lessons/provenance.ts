import { isShellTool } from "../calls/parse-call.js";
import { sentencesButQuestions, statesLastingRule } from "../rules/lasting-words.js";
import type { StoredEvent } from "../store/event.js";
import { eventsBySeq } from "../store/queries/events.js";
import type { LessonState } from "../store/schema.js";
import type { Tx } from "../store/store.js";

// How a lesson came about: someone stated it, the guard captured a failure, or the user rejected a call.

export const DEFAULT_REJECTION_TEXT = "The user rejected this call.";

/** A rejection that only interrupts: "wait", "hmm, let me look". */
const PAUSE =
  /^\W*(?:no\W+|ok\W+|oh\W+|sorry\W+)?(?:wait|hold on|hang on|pause|one sec|hm+|eh+|let'?s|let me|actually|wondering|why)\b/i;
const FOR_NOW = /\b(?:yet|for now|right now|just now|this time|first|later)\b/i;
const LASTING_RULE =
  /\b(?:never(?! ?mind)|always|from now on|in future|going forward|not allowed|forbidden|off[- ]limits|by hand)\b/i;
/** An instruction: "don't push there", "use pnpm instead". "I don't know" is none. */
const DIRECTIVE =
  /\b(?:do not|don['’]?t|must not|mustn['’]t|should(?: not|n['’]t)|stop|avoid) (?!know|think|want|need|understand|see|like|worry|care)\w|\binstead\b|\b(?:we|this \w+) (?:only )?uses?\b|(?:^|[.,;:] )(?:please |only )?use\b/i;

/** The sentences of a rejection that are neither questions nor only for now. "Never …, make a branch first" is one. */
export function statementsIn(words: string): string[] {
  return sentencesButQuestions(words.slice(0, 2000)).filter((each) => !FOR_NOW.test(each) || statesLastingRule(each));
}

/** Whether the words of a rejection lay down something that should hold later too. */
export function statesRule(words: string, isAboutCommand: boolean): boolean {
  const statements = statementsIn(words);
  if (statements.some((sentence) => LASTING_RULE.test(sentence))) return true;
  // What is said of an edit or a plan is nearly always about that one piece of work.
  return isAboutCommand && !PAUSE.test(words) && statements.some((sentence) => DIRECTIVE.test(sentence));
}

/** The guard writes a call's tool into the metadata of what it records. */
export const isCaptured = ({ source, data }: StoredEvent<"record">): boolean =>
  (source === "hook" || source === "import") && typeof data.metadata?.tool === "string";

export function isRejection({ source, session, data }: StoredEvent<"record">): boolean {
  const { metadata = {}, fix, outcome, tags } = data;
  // Formats 1 and 2 did not mark them.
  const looksLikeOne = session !== null && Object.keys(metadata).join() === "tool" && !fix && !outcome && !tags;
  return source === "user" && (metadata.rejected === true || looksLikeOne);
}

export const isRejectionWithoutRule = (record: StoredEvent<"record">): boolean =>
  isRejection(record) && !statesRule(record.data.feedback, isShellTool(String(record.data.metadata?.tool)));

/** Whether someone has vouched for a lesson since it was recorded. */
export const isVouchedFor = ({ pinned, helpful, severity, fixes }: LessonState): boolean =>
  pinned === 1 ||
  helpful > 0 ||
  severity === "high" ||
  severity === "critical" ||
  fixes.some(({ source }) => source === "user" || source === "agent");

/** For each lesson, the record in whose words it is shown. */
export async function shownRecords(tx: Tx, lessons: readonly LessonState[]): Promise<StoredEvent<"record">[]> {
  const seqs = lessons.map(({ shown_seq }) => shown_seq);
  const records = await eventsBySeq(tx, seqs);
  return seqs.map((seq) => records.get(seq) as StoredEvent<"record">);
}

/** Whether a lesson is only a rejection that states no rule, such as "wait, let me check". */
export async function isRulelessRejection(tx: Tx, lesson: LessonState): Promise<boolean> {
  if (lesson.source !== "user" || isVouchedFor(lesson)) return false;
  return (await shownRecords(tx, [lesson])).every(isRejectionWithoutRule);
}
