import { maskVolatile } from "./fingerprint.js";
import { STOP_WORDS } from "./lexicon.js";
import { stem } from "./words.js";

const UNSPACED = String.raw`\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Script=Thai}ー`;
const RUN = new RegExp(String.raw`([${UNSPACED}]+)|(?:(?![${UNSPACED}])[\p{L}\p{N}\p{M}])+`, "gu");
const stopWords = new Set(STOP_WORDS);

/** The distinct search terms of a text. They hold only letters and digits, so no query can be read as search syntax. */
export function extractSearchTerms(text: string): string[] {
  const found = new Set<string>();
  for (const [run, unspaced] of maskVolatile(text).replace(/<\w+>/g, " ").normalize("NFKC").matchAll(RUN)) {
    for (const term of unspaced ? bigrams(run) : wordAndCamelParts(run)) found.add(term);
  }
  return [...found];
}

/** Scripts written without spaces are indexed by each pair of neighbouring characters. */
function bigrams(run: string): string[] {
  const characters = [...run];
  return characters.length === 1 ? characters : characters.slice(1).map((character, at) => characters[at] + character);
}

/** The word, and the words inside it when it is written in camel case. */
function wordAndCamelParts(run: string): string[] {
  const inner = run.split(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/u);
  return [run, ...(inner.length > 1 ? inner : [])]
    .map((word) => word.toLowerCase())
    .filter((word) => !stopWords.has(word) && word.length <= 64)
    .map(stem);
}
