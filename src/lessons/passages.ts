import type { Wording } from "../store/schema.js";
import { clip } from "../text/clip.js";
import { isCommand } from "../text/command.js";
import { errorExcerpt, isErrorOutput } from "../text/error-excerpt.js";
import { hashText } from "../text/fingerprint.js";
import { isInWords, isProgramOutput, isProse, joinDownTo, splitSentences } from "../text/prose.js";
import { gist, searchTerms } from "./gist.js";
import { type LessonTexts, wordingText } from "./texts.js";

// A task is compared with a lesson as a whole, and with its best sentence. In a short lesson the action, the feedback
// and the fix are its sentences, and their mean serves as the whole. A longer one gets wordings of its own for both.

const MAX_PART_LENGTH = 2500;
const MAX_SENTENCES = 16;
/** A shorter sentence, such as a label, means little alone, and is joined to the next. */
const MIN_SENTENCE_LENGTH = 30;

export type Passage = Pick<Wording, "type" | "fingerprint" | "text" | "terms">;

/** Whether a lesson says more than its action, feedback and fix can stand for. */
export function needsPassages({ situation, action, feedback, fix = "" }: LessonTexts): boolean {
  const hasSeveralSentences = (text: string): boolean =>
    text.length > 4 * MIN_SENTENCE_LENGTH && isProse(text) && sentencesOf(text).length > 1;
  // What a command printed is no lesson in prose, however many sentences it has.
  const written = (isCommand(action) || isProgramOutput(feedback)) && !isInWords(fix) ? [] : [action, feedback, fix];
  return Boolean(situation) || written.some(hasSeveralSentences);
}

/** The wording of a lesson as a whole, and then those of its sentences. `recorded` is the lesson before any edit. */
export function passagesOf(texts: LessonTexts, recorded = texts): [whole: Passage, ...sentences: Passage[]] {
  const { situation, action, feedback, outcome, fix } = texts;
  const parts = [situation, action, isErrorOutput(feedback) ? errorExcerpt(feedback) : feedback, fix, outcome].flatMap(
    (part) => (part ? clip(part, MAX_PART_LENGTH) : []),
  );
  const text = parts.join("\n");
  const fingerprint = hashText(text);

  // What the action, feedback and fix already give to search is not stored again.
  const own = (["action", "feedback", "fix"] as const).map((type) => ({
    type,
    text: wordingText(type === "fix" ? texts : recorded, type) ?? "",
  }));
  const knownTexts = own.map((part) => gist(part.type, part.text));
  const knownTerms = new Set(own.flatMap((part) => searchTerms(part.type, part.text).split(" ")));
  const terms = searchTerms("whole", text).split(" ");
  const sentences = joinDownTo(MAX_SENTENCES, [...new Set(parts.flatMap(sentencesOf))]);
  return [
    { type: "whole", fingerprint, text, terms: terms.filter((term) => !knownTerms.has(term)).join(" ") },
    ...sentences
      .filter((sentence) => !knownTexts.includes(sentence))
      .map((sentence) => ({ type: "sentence", fingerprint, text: sentence, terms: "" }) as const),
  ];
}

function sentencesOf(text: string): string[] {
  const sentences: string[] = [];
  for (const sentence of splitSentences(clip(text, MAX_PART_LENGTH))) {
    const last = sentences.at(-1);
    sentences.push(last && last.length < MIN_SENTENCE_LENGTH ? `${sentences.pop()} ${sentence}` : sentence);
  }
  return sentences;
}
