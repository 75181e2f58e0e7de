import { isCommand } from "./command.js";
import { memoizeByText } from "./memoize.js";

// Sentences are stored for search, so a change in how they are cut changes what a rebuild gives.

const CODE = /```[^`]*```|`[^`\n]{1,300}`/g;
const PLAIN_WORD = /^[("“'*_]{0,3}\p{L}[\p{L}\p{M}'’-]*[)"”'*_]{0,3}[.,;:!?。、，！？]?[)"”*_]{0,3}$/u;
const UNSPACED_WORD = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Thai}]{2}/gu;
const MIN_SHARE_OF_PLAIN_WORDS = 0.65;

/** Whether a text is mostly ordinary words, and not code, a command or a log. Code in backticks is left out. */
export function isProse(text: string, minWords = 3): boolean {
  const tokens = text.slice(0, 4000).replace(CODE, " ").replace(UNSPACED_WORD, " word ").split(/\s+/);
  const words = tokens.filter((token) => /[\p{L}\p{N}]/u.test(token));
  const plain = words.filter((word) => PLAIN_WORD.test(word)).length;
  return plain >= minWords && plain >= MIN_SHARE_OF_PLAIN_WORDS * words.length;
}

/** Whether a text tells something in words, and is no command or tool call. */
export const isInWords = memoizeByText(100_000, (text): boolean => isProse(text, 2) && !isCommand(text));

/** How a program's message starts: "zsh: …", "[ERROR] …", "KeyError: …", "npm ERR! …". */
const MESSAGE_START =
  /^(?:[a-z./][\w./-]*: |.{0,40}?\b(?:(?:[Ee]rror|[Ff]atal|[Ww]arning|[Uu]sage|\w{1,60}(?:Error|Exception))(?:\[\w+\]| [A-Z]*\d+)?:|(?:ERR(?:OR)?|FATAL|FAIL(?:ED|URE)?|WARN(?:ING)?)[!:\]])|Traceback )/;
/** Nobody pads a sentence into columns. */
const COLUMNS = /[^\s|] {4}[ ]{0,80}[^\s|]/;
/** Someone who quotes a message, and goes on about their own work, is telling a symptom. */
const FIRST_PERSON = /^.{0,400} (?:I|my|we|our) \p{Ll}/u;

/** Whether a text was printed by a program, though it may be in plain sentences. */
export const isProgramOutput = (text: string): boolean =>
  (MESSAGE_START.test(text) || COLUMNS.test(text)) && !FIRST_PERSON.test(text);

/** A line break that only wraps a long line. */
const WRAPPED_LINE = /(?<=[^\s.!?:]) *\n *(?=[\p{Ll}(])/gu;
const SENTENCE_END =
  /(?<=[.!?][*_)"”]{0,3})(?<!\b(?:e\.g|i\.e|vs|etc)\.|(?:^|\n)[ *]{0,8}\d{1,2}\.) +(?=[^\p{Ll} ])|(?<=[。！？])|\n+/u;

/** The sentences of a text, and its lines where it is a list or code. */
export function splitSentences(text: string): string[] {
  const sentences = text.replace(WRAPPED_LINE, " ").split(SENTENCE_END);
  return sentences.map((sentence) => sentence.trim()).filter(Boolean);
}

/** Joins neighbours, the shortest first, until there are at most `count` pieces. */
export function joinDownTo(count: number, pieces: readonly string[]): string[] {
  const joined = [...pieces];
  while (joined.length > count) {
    const lengths = joined.slice(1).map((piece, at) => piece.length + (joined[at] as string).length);
    const at = lengths.indexOf(Math.min(...lengths));
    joined.splice(at, 2, `${joined[at]} ${joined[at + 1]}`);
  }
  return joined;
}
