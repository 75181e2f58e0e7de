import { isCommand } from "./command.js";
import { words } from "./lexicon.js";
import { extractSearchTerms } from "./search-terms.js";
import { parseWords } from "./words.js";

/** Common words of English that other languages in Latin script do not have, unlike "in", "was", "to" or "of". */
const ENGLISH_WORDS = new Set(
  words(`
    the this that these those its their your with without from into and but when while which than there any each
    not cannot could should would does did have been were must too more less only such using
    before after instead already failed found missing denied unknown`),
);

/** Whether the rules for negation, opposites and direction, which know only English, can judge a text. */
export function isEnglishOrCommand(text: string): boolean {
  if (/(?!\p{ASCII})\p{L}/u.test(text)) return false;
  return isCommand(text) || parseWords(text).some((word) => !word.literal && ENGLISH_WORDS.has(word.text));
}

/** Whether two texts differ only in case, spacing and punctuation. */
export function haveSameWords(first: string, second: string): boolean {
  const [a, b] = [parseWords(first), parseWords(second)];
  return a.length === b.length && a.every((word, at) => word.text === b[at]?.text);
}

/** Whether two texts differ only in the forms of their words, as "too salty" and "over-salted" do. */
export function haveSameRoots(first: string, second: string): boolean {
  // The stemmer leaves the "y" of an adjective as "i".
  const rootsOf = (text: string): string =>
    extractSearchTerms(text.replace(/\bover-/gi, "too "))
      .map((term) => term.replace(/[ie]$/, ""))
      .join();
  return rootsOf(first) === rootsOf(second);
}
