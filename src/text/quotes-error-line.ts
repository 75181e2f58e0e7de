import { compareWordings } from "./contrast.js";
import { looksLikeErrorLine } from "./error-excerpt.js";
import { maskVolatile } from "./fingerprint.js";
import { memoizeByText } from "./memoize.js";

/** Fewer words than this are shared by errors that have nothing else in common. */
const MIN_MATCHING_WORDS = 5;
const MAX_DIFFERING_WORDS = 2;

/** Whether a one-line text quotes all or part of a line of an error. A word or two may differ, such as a file name. */
export function quotesErrorLine(text: string, error: string): boolean {
  if (text.includes("\n")) return false;
  const quote = splitWords(text);
  const allowed = Math.min(MAX_DIFFERING_WORDS, Math.floor(quote.length / 6), quote.length - MIN_MATCHING_WORDS);
  if (allowed < 0) return false;

  return error
    .split("\n")
    .filter(looksLikeErrorLine)
    .some((line) => {
      const words = splitWords(line);
      return words.some((_, start) => {
        if (start + quote.length > words.length) return false;
        let differing = 0;
        for (let at = 0; at < quote.length && differing <= allowed; at++)
          if (words[start + at] !== quote[at]) differing++;
        if (differing === 0 || differing > allowed) return differing === 0;
        const stretch = words.slice(start, start + quote.length);
        const { contrast = "literal" } = compareWordings(stretch.join(" "), quote.join(" "));
        return contrast === "literal" || contrast === "substitution";
      });
    });
}

const splitWords = memoizeByText(32_000, (line): readonly string[] =>
  maskVolatile(line)
    .toLowerCase()
    .split(/\s+/)
    .map((word) => word.replace(/^\p{P}+|(?<!\p{P})\p{P}+$/gu, ""))
    .filter(Boolean),
);
