import { compare } from "./contrast.js";
import { soundsLikeError } from "./decisive.js";
import { mask } from "./fingerprint.js";
import { remembered } from "./remembered.js";

/** Fewer words than this are shared by errors that have nothing else in common. */
const LEAST_WORDS = 5;
const MOST_VALUES = 2;

/** Whether a one-line text is a line of an error, or a stretch of one, but for a value or two such as a branch or file name. */
export function quotesLine(text: string, error: string): boolean {
  if (text.includes("\n")) return false;
  const asked = split(text);
  const allowed = Math.min(MOST_VALUES, Math.floor(asked.length / 6), asked.length - LEAST_WORDS);
  if (allowed < 0) return false;

  return error
    .split("\n")
    .filter(soundsLikeError)
    .some((line) => {
      const words = split(line);
      return words.some((_, start) => {
        if (start + asked.length > words.length) return false;
        const stretch = words.slice(start, start + asked.length);
        const values = stretch.filter((word, at) => word !== asked[at]).length;
        if (values === 0 || values > allowed) return values === 0;
        const { contrast = "literal" } = compare(stretch.join(" "), asked.join(" "));
        return contrast === "literal" || contrast === "substitution";
      });
    });
}

const split = remembered(32_000, (line): readonly string[] =>
  mask(line)
    .toLowerCase()
    .split(/\s+/)
    .map((word) => word.replace(/^\p{P}+|(?<!\p{P})\p{P}+$/gu, ""))
    .filter(Boolean),
);
