import { distance } from "fastest-levenshtein";
import { isCommand, sameCommand } from "./command.js";
import { swapsDirection } from "./direction.js";
import { CONDITIONS, NEGATIVES, NEGATORS, OPPOSING_PREFIXES, OPPOSITES } from "./lexicon.js";
import { isForeign, stem, type Word, words } from "./words.js";

export type Contrast = "negation" | "opposite" | "direction" | "literal" | "substitution" | "condition";

/** How two texts differ in their words. Opposites sit as close as paraphrases in embedding space, so this has the last say. */
export interface Comparison {
  /** Why they cannot mean the same, if they cannot. */
  contrast: Contrast | undefined;
  /** From 0, for the same words, towards 1: how much of the case for one meaning rests on the embedding alone. */
  doubt: number;
}

interface Side {
  all: Word[];
  /** Meaningful words that the other side lacks. */
  own: Word[];
}

/** Fitted on the merge benchmark; see docs/benchmarks.md. */
const DOUBT = { anyWord: 0.14, shareOfWords: 0.36, bothSides: 0.11, ownLiteral: 0.11, sharedLiteral: -0.21 };

const conditions = new Set(CONDITIONS);
const negators = new Set(NEGATORS);
const negatives = new Set(NEGATIVES.map(stem));
const opposites = OPPOSITES.map(([left, right]) => [new Set(left.map(stem)), new Set(right.map(stem))] as const);

/** Takes texts of a few hundred characters: the work grows with the product of their lengths. */
export function compare(first: string, second: string): Comparison {
  if (isCommand(first) && isCommand(second)) {
    return { contrast: sameCommand(first, second) ? undefined : "literal", doubt: 0 };
  }
  const [one, two] = [words(first), words(second)];
  const [a, b] = [side(one, two), side(two, one)];
  return { contrast: contrast(a, b), doubt: doubt(a, b) };
}

function contrast(a: Side, b: Side): Contrast | undefined {
  if (negates(a, b) || negates(b, a)) return "negation";
  if (opposes(a, b) || opposes(b, a)) return "opposite";
  if (swapsDirection(a.all, b.all)) return "direction";
  if (literalsDiffer(a, b)) return "literal";
  if (substitutes(a, b)) return "substitution";
  if (narrows(a, b) || narrows(b, a)) return "condition";
  return undefined;
}

function doubt(a: Side, b: Side): number {
  const main = (list: Word[]): Word[] => list.filter((word) => !word.aside && !word.filler);
  const own = main([...a.own, ...b.own]);
  if (own.length === 0) return 0;
  const shares = [a, b].map((one) => main(one.own).length / Math.max(1, main(one.all).length));
  const sum =
    DOUBT.anyWord +
    DOUBT.shareOfWords * Math.max(...shares) +
    (Math.min(...shares) > 0 ? DOUBT.bothSides : 0) +
    (own.some((word) => word.literal) ? DOUBT.ownLiteral : 0) +
    (a.all.some((word) => word.literal && !a.own.includes(word)) ? DOUBT.sharedLiteral : 0);
  return Math.max(0, sum);
}

function side(all: Word[], other: Word[]): Side {
  // "file system" is "filesystem".
  const joined = (list: Word[], at: number): string[] => {
    const [left, right] = [list[at], list[at + 1]];
    return left && right && !/\d$/.test(left.text) ? [left.text + right.text] : [];
  };
  const theirs = new Set(other.flatMap((word) => [word.text, word.sense]));
  const theirPairs = new Set(other.flatMap((_, at) => joined(other, at)));
  const distinct = [...new Map(other.map((word) => [`${word.literal} ${word.text}`, word])).values()];
  const shared = (word: Word, at: number): boolean =>
    [word.text, word.sense, ...joined(all, at), ...joined(all, at - 1)].some((form) => theirs.has(form)) ||
    theirPairs.has(word.text) ||
    distinct.some((candidate) => respells(word, candidate));
  return { all, own: all.filter((word, at) => !word.filler && !shared(word, at)) };
}

/** A slip of the pen in a long plain word, or a hyphen more or less. */
function respells(a: Word, b: Word): boolean {
  if (a.literal || b.literal) {
    return a.text.replace("-", "") === b.text.replace("-", "") && /^\p{L}+-?\w+$/u.test(a.text);
  }
  const long = Math.min(a.text.length, b.text.length) >= 7;
  return long && a.text.slice(0, 3) === b.text.slice(0, 3) && distance(a.text, b.text) <= 1;
}

function negates(a: Side, b: Side): boolean {
  const count = ({ all }: Side): number => all.filter((word) => negators.has(word.text)).length;
  return count(a) > count(b) + b.own.filter((word) => negatives.has(stem(word.text))).length;
}

function opposes(a: Side, b: Side): boolean {
  const roots = ({ all }: Side): string[] => all.map((word) => stem(word.text));
  const [mine, theirs] = [roots(a), roots(b)];
  const onlyMine = mine.filter((root) => !theirs.includes(root));
  const onlyTheirs = theirs.filter((root) => !mine.includes(root));
  const listed = opposites.some(
    ([left, right]) => onlyMine.some((root) => left.has(root)) && onlyTheirs.some((root) => right.has(root)),
  );
  if (listed) return true;
  // "invalid" and "not valid" agree.
  if (b.own.some((word) => negators.has(word.text))) return false;
  return a.own.some(({ text }) =>
    OPPOSING_PREFIXES.filter((prefix) => text.startsWith(prefix) && text.length >= prefix.length + 3).some((prefix) =>
      ["", ...OPPOSING_PREFIXES].some((other) => theirs.includes(stem(other + text.slice(prefix.length)))),
    ),
  );
}

/** Each names something that the other does not, or one alone has a number or a flag. */
function literalsDiffer(a: Side, b: Side): boolean {
  const literals = ({ own }: Side): Word[] => own.filter((word) => word.literal);
  const [mine, theirs] = [literals(a), literals(b)];
  if (mine.length > 0 && theirs.length > 0) return true;
  // Nor can the model tell what a word in another script adds.
  return [...mine, ...theirs].some((word) => (!word.aside && /^[-+\d]/.test(word.text)) || isForeign(word.text));
}

/** One word put in another's place and all else the same: "No module named yaml" and "No module named toml". */
function substitutes(a: Side, b: Side): boolean {
  const frame = ({ all, own }: Side): string =>
    all
      .filter((word) => !word.filler)
      .map((word) => (own.includes(word) ? "_" : word.sense))
      .join(" ");
  const one = ({ own }: Side): boolean => new Set(own.map((word) => word.sense)).size === 1;
  return one(a) && one(b) && frame(a) === frame(b);
}

/** The other text with a condition added: "compress the log" and "compress the log with lzma". */
function narrows(a: Side, b: Side): boolean {
  if (b.own.length > 0) return false;
  return a.own.some((word) => {
    const before = a.all.slice(0, a.all.indexOf(word));
    const lead = [...before.slice(before.findLastIndex((other) => !other.filler) + 1), word];
    return !word.aside && lead.some(({ text }) => conditions.has(text) && !b.all.some((other) => other.text === text));
  });
}
