import { stemmer } from "stemmer";
import { maskVolatile } from "./fingerprint.js";
import { FILLERS, NAMED_VALUES, NUMBER_WORDS, OPPOSITES, PHRASES, SYNONYMS } from "./lexicon.js";
import { memoizeByText } from "./memoize.js";

/** One word of a text, as the contrast check sees it. */
export interface Word {
  /** Lower case, without the punctuation around it. */
  text: string;
  /** Equal for a word's inflections. */
  root: string;
  /** Equal for a word's inflections and synonyms. */
  sense: string;
  /** It names one exact thing (a number, flag, path or identifier), so nothing else can stand in for it. */
  literal: boolean;
  filler: boolean;
  /** It is inside a remark in parentheses. */
  aside: boolean;
}

const TOKEN = /<\w+>|[\p{L}\p{N}\p{M}_$~*.\\/@%+#-]+|[<>!=]=|&&|\|\||[<>|]|\p{Extended_Pictographic}/gu;
const QUOTED =
  /"[^"\n]{1,80}"|`[^`'\n]{1,80}[`']|(?<![\p{L}\p{N}])'[^'\n]{1,80}'(?![\p{L}\p{N}])|[“‘][^”’\n]{1,80}[”’]/gu;
const ASIDE = /(?<=\s)\([^()\n]{1,200}\)/g;
// "files/directories" offers a choice of words, where "feature/login" is a name.
const CHOICE = /^(\p{L}+)\/(\p{L}+)$/u;
const JOINED_WORDS = /^\p{L}\p{Ll}*(?:-\p{Ll}+)+$|^(?:and\/or|e\.g|i\.e)$/u;
// Digits, symbols, an inner capital, or a script that the English model cannot read.
const LITERAL = /[^\p{Script=Latin}\p{M}]|.\p{Lu}/u;

const fillers = new Set(FILLERS);
const namedValues = new Set(NAMED_VALUES.map(stemmer));
const commonWords = new Set(["file", ...SYNONYMS.flat(), ...OPPOSITES.flat(2)].map(stemmer));
const synonyms = new Map(
  SYNONYMS.flatMap((row) => row.map((word) => [stemmer(word), stemmer(row[0] ?? word)] as const)),
);

/** A word without its inflection, in American spelling. */
export const stem = memoizeByText(64_000, (word): string =>
  stemmer(word.replace(/(?<=\w{2}[iy])s(?=e[ds]?$|ing$|ation)/, "z").replace(/(?<=\w{3})our(?=s?$)/, "or")),
);

/** Whether a text is largely in a script that an English model cannot read. It scores any two such texts as close. */
export const isNonLatin = (text: string): boolean => isInOtherScript(text, /\p{Script=Latin}/u);

/** Whether much of a text's letters do not match `knownLetter`. */
export function isInOtherScript(text: string, knownLetter: RegExp): boolean {
  if (!/\P{ASCII}/u.test(text)) return false;
  const letters = text.match(/\p{L}/gu) ?? [];
  return letters.filter((letter) => !knownLetter.test(letter)).length > letters.length * 0.3;
}

/** Splits a text into words. Cached, since one text is compared with many others in a row, and then often again. */
export const parseWords = memoizeByText(32_000, (text): readonly Word[] => {
  const plain = PHRASES.reduce((spelled, [phrase, word]) => spelled.replace(phrase, word), maskVolatile(text));
  const isAllCaps = !/\p{Ll}/u.test(plain);
  const [inQuotes, inAside] = [insideMatchOf(plain, QUOTED), insideMatchOf(plain, ASIDE)];
  const found: Word[] = [];
  for (const { 0: token, index } of plain.matchAll(TOKEN)) {
    const [quoted, aside] = [inQuotes(index), inAside(index)];
    for (const part of quoted ? [trimPunctuation(token)] : partsOf(token)) {
      const written = isAllCaps ? part.toLowerCase() : part;
      const { text, root, sense, literal, filler } = quoted ? quotedWord(written) : plainWord(written);
      found.push({ text, root, sense, literal, filler, aside });
    }
  }
  return found;
});

const trimPunctuation = (token: string): string => token.replace(/(?<=[^.])\.{1,3}$/, "").replace(/(?<=[^/])\/$/, "");

const partsOf = memoizeByText(32_000, (token): string[] => {
  const whole = trimPunctuation(token);
  if (/^[.-]+$/.test(whole)) return [];
  return JOINED_WORDS.test(whole) || isChoice(whole) ? whole.split(/[-/.]/) : [whole];
});
const plainWord = memoizeByText(32_000, (written) => toWord(written, false));
const quotedWord = memoizeByText(16_000, (written) => toWord(written, true));

function isChoice(token: string): boolean {
  const choices = CHOICE.exec(token)?.slice(1);
  return choices?.every((word) => commonWords.has(stem(word.toLowerCase()))) ?? false;
}

function insideMatchOf(text: string, pattern: RegExp): (at: number) => boolean {
  const spans = [...text.matchAll(pattern)];
  return (at) => spans.some((span) => at > span.index && at < span.index + span[0].length);
}

function toWord(written: string, quoted: boolean): Omit<Word, "aside"> {
  // `-r` and `-R` are different flags.
  const text = /^-\w{1,3}$/.test(written) ? written : written.toLowerCase();
  const number = NUMBER_WORDS.indexOf(text);
  if (number >= 0)
    return { text: String(number), root: String(number), sense: String(number), literal: number !== 1, filler: false };
  const root = stem(text);
  // `*.php`, `.php` and `php` name the same kind of file.
  if (quoted || LITERAL.test(written))
    return { text, root, sense: text.replace(/^(?:\*?\.\/?|\$)(?=\p{L})/u, ""), literal: true, filler: false };
  return { text, root, sense: synonyms.get(root) ?? root, literal: namedValues.has(root), filler: fillers.has(text) };
}
