import { distance } from "fastest-levenshtein";
import { isCommand, sameCommand } from "./command.js";
import { swapsDirection } from "./direction.js";
import { CONDITIONS, NEGATIVES, NEGATORS, OPPOSING_PREFIXES, OPPOSITES } from "./lexicon.js";
import { isForeign, stem, type Word, words } from "./words.js";

export type Contrast = "negation" | "opposite" | "direction" | "literal" | "substitution" | "condition";

/** How two texts differ in their words. Opposites sit as close as paraphrases in embedding space, so this has the last say. */
export interface Comparison {
  /** Why they cannot mean the same, if they cannot. It is worked out when it is read. */
  readonly contrast: Contrast | undefined;
  /** From 0, for the same words, towards 1: how much of the case for one meaning rests on the embedding alone. */
  doubt: number;
}

interface Side {
  all: readonly Word[];
  /** Meaningful words that the other side lacks. */
  own: Word[];
}

/** Fitted on the merge benchmark; see docs/benchmarks.md. */
const DOUBT = { anyWord: 0.14, shareOfWords: 0.36, bothSides: 0.11, ownLiteral: 0.11, sharedLiteral: -0.21 };

const conditions = new Set(CONDITIONS);
const negators = new Set(NEGATORS);
const negatives = new Set(NEGATIVES.map(stem));
/** For each root on the left of a row, those on its right. */
const opposites = new Map<string, string[]>();
for (const [left, right] of OPPOSITES)
  for (const root of left.map(stem)) opposites.set(root, [...(opposites.get(root) ?? []), ...right.map(stem)]);

/** Takes texts of a few hundred characters: the work grows with the product of their lengths. */
export function compare(first: string, second: string): Comparison {
  if (isCommand(first) && isCommand(second)) {
    return { contrast: sameCommand(first, second) ? undefined : "literal", doubt: 0 };
  }
  const [one, two] = [words(first), words(second)];
  const [a, b] = [side(one, two), side(two, one)];
  return {
    doubt: doubt(a, b),
    get contrast() {
      return contrast(a, b);
    },
  };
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
  const main = (list: readonly Word[]): Word[] => list.filter((word) => !word.aside && !word.filler);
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

function side(all: readonly Word[], other: readonly Word[]): Side {
  const [mine, theirs] = [spellingsOf(all), spellingsOf(other)];
  const isJoined = (at: number): boolean => theirs.forms.has(mine.pairs[at]);
  const shared = (word: Word, at: number): boolean =>
    theirs.forms.has(word.text) ||
    theirs.forms.has(word.sense) ||
    isJoined(at) ||
    isJoined(at - 1) ||
    theirs.pairs.includes(word.text) ||
    isRespelled(word, theirs);
  return { all, own: all.filter((word, at) => !word.filler && !shared(word, at)) };
}

/** The ways in which a text's words may turn up in another. */
interface Spellings {
  forms: Set<string | undefined>;
  /** Each word joined to the next: "file system" is "filesystem". */
  pairs: (string | undefined)[];
  /** Each word without a hyphen, and whether a literal has that form. */
  unhyphened: Map<string, boolean>;
  long: string[];
}

const LONG_WORD = 7;
const spellings = new WeakMap<readonly Word[], Spellings>();

function spellingsOf(list: readonly Word[]): Spellings {
  const known = spellings.get(list);
  if (known) return known;
  const made: Spellings = { forms: new Set(), pairs: [], unhyphened: new Map(), long: [] };
  for (const [at, { text, sense, literal }] of list.entries()) {
    const [next, plain] = [list[at + 1], text.replace("-", "")];
    made.forms.add(text).add(sense);
    made.pairs.push(next && !/\d$/.test(text) ? text + next.text : undefined);
    made.unhyphened.set(plain, literal || made.unhyphened.get(plain) === true);
    if (!literal && text.length >= LONG_WORD) made.long.push(text);
  }
  spellings.set(list, made);
  return made;
}

/** A hyphen more or less, or a slip of the pen in a long plain word. */
function isRespelled({ text, literal }: Word, { unhyphened, long }: Spellings): boolean {
  const ofLiteral = unhyphened.get(text.replace("-", ""));
  if (ofLiteral !== undefined && (literal || ofLiteral) && /^\p{L}+-?\w+$/u.test(text)) return true;
  if (literal || text.length < LONG_WORD) return false;
  const start = text.slice(0, 3);
  return long.some((other) => other.startsWith(start) && distance(text, other) <= 1);
}

function negates(a: Side, b: Side): boolean {
  const count = ({ all }: Side): number => all.filter((word) => negators.has(word.text)).length;
  return count(a) > count(b) + b.own.filter((word) => negatives.has(word.root)).length;
}

function opposes(a: Side, b: Side): boolean {
  const holds = ({ all }: Side, root: string): boolean => all.some((word) => word.root === root);
  const listed = a.all.some(
    ({ root }) => opposites.get(root)?.some((other) => holds(b, other) && !holds(a, other)) && !holds(b, root),
  );
  if (listed) return true;
  // "invalid" and "not valid" agree.
  if (b.own.some((word) => negators.has(word.text))) return false;
  return a.own.some(({ text }) =>
    OPPOSING_PREFIXES.filter((prefix) => text.startsWith(prefix) && text.length >= prefix.length + 3).some((prefix) =>
      ["", ...OPPOSING_PREFIXES].some((other) => holds(b, stem(other + text.slice(prefix.length)))),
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
