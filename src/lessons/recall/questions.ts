import { isCommand } from "../../text/command.js";
import { errorExcerpt } from "../../text/error-excerpt.js";
import { isProgramOutput, isProse, joinDownTo, splitSentences } from "../../text/prose.js";

/** One thing that a query asks about. */
export interface Question {
  text: string;
  /** It is in someone's own words, and is no command or pasted error. */
  isTask: boolean;
  /** It is one sentence of several. */
  isPart: boolean;
}

/** Each costs a run of the model and a search. */
const MAX_PARTS = 8;
const MAX_PROMPT_LENGTH = 4000;
/** A shorter prompt is about one thing. */
const MIN_LENGTH_TO_SPLIT = 100;
/** Where one request ends and the next begins within a sentence. */
const NEXT_REQUEST = /; |,? (?:and )?(?:then|also|after that|finally),? |, and | \(?\d\) /i;

const isInOwnWords = (text: string, minWords: number): boolean =>
  isProse(text, minWords) && !isCommand(text) && !isProgramOutput(text);

/** The query itself and, if it is a long prompt, each request in it. */
export function questionsIn(query: string): [Question, ...Question[]] {
  const sentences = splitSentences(query.slice(0, MAX_PROMPT_LENGTH));
  // A program's output may go on in plain sentences, so its first line decides.
  const isPrompt = isInOwnWords(sentences[0] ?? "", 1);
  const text = errorExcerpt(query);
  const whole = { text, isTask: isPrompt && isInOwnWords(text, 2), isPart: false };
  if (!isPrompt || query.length < MIN_LENGTH_TO_SPLIT) return [whole];

  const requests = sentences
    .flatMap((sentence) => sentence.split(NEXT_REQUEST))
    .filter((part) => isInOwnWords(part, 4));
  const parts = joinDownTo(MAX_PARTS, requests).filter((part) => part !== text);
  return [whole, ...parts.map((part) => ({ text: part, isTask: true, isPart: true }))];
}
