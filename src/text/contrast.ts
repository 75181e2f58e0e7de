import { distance } from "fastest-levenshtein";
import { isCommand, sameCommand } from "./command.js";
import { CONDITIONS, NEGATIVES, NEGATORS, OPPOSING_PREFIXES, OPPOSITES } from "./lexicon.js";
import { memoizeByObject } from "./memoize.js";
import { swapsDirection } from "./swaps-direction.js";
import { isNonLatin, parseWords, stem, type Word } from "./words.js";

export type Contrast = "negation" | "opposite" | "direction" | "literal" | "substitution" | "condition";

/** How two texts differ in their words. It can veto a match, since opposites embed as closely as paraphrases. */
export interface Comparison {
  /** Why they cannot mean the same, if they cannot. It is computed each time it is read. */
  readonly contrast: Contrast | undefined;
  /** 0 for the same words. Towards 1, the words differ so much that only the embedding says they mean the same. */
  doubt: number;
}

/** One of the two texts. */
interface Side {
  all: readonly Word[];
  /** Meaningful words that the other side lacks. */
  unshared: Word[];
}

/** The weights in `doubt`, fitted on the merge benchmark; see docs/benchmarks.md. */
const WEIGHTS = { anyWord: 0.14, shareOfWords: 0.36, bothSides: 0.11, unsharedLiteral: 0.11, sharedLiteral: -0.21 };

const conditions = new Set(CONDITIONS);
const negators = new Set(NEGATORS);
const negatives = new Set(NEGATIVES.map(stem));
/** For each stem on the left of a row of `OPPOSITES`, the stems on its right. */
const opposites = new Map<string, string[]>();
for (const [left, right] of OPPOSITES)
  for (const root of left.map(stem)) opposites.set(root, [...(opposites.get(root) ?? []), ...right.map(stem)]);

/** Takes texts of a few hundred characters: the work grows with the product of their lengths. */
export function compareWordings(first: string, second: string): Comparison {
  if (isCommand(first) && isCommand(second)) {
    return { contrast: sameCommand(first, second) ? undefined : "literal", doubt: 0 };
  }
  const [one, two] = [parseWords(first), parseWords(second)];
  const [a, b] = [sideOf(one, two), sideOf(two, one)];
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
  if (addsCondition(a, b) || addsCondition(b, a)) return "condition";
  return undefined;
}

function doubt(a: Side, b: Side): number {
  const main = (list: readonly Word[]): Word[] => list.filter((word) => !word.aside && !word.filler);
  const unshared = main([...a.unshared, ...b.unshared]);
  if (unshared.length === 0) return 0;
  const shares = [a, b].map((one) => main(one.unshared).length / Math.max(1, main(one.all).length));
  const sum =
    WEIGHTS.anyWord +
    WEIGHTS.shareOfWords * Math.max(...shares) +
    (Math.min(...shares) > 0 ? WEIGHTS.bothSides : 0) +
    (unshared.some((word) => word.literal) ? WEIGHTS.unsharedLiteral : 0) +
    (a.all.some((word) => word.literal && !a.unshared.includes(word)) ? WEIGHTS.sharedLiteral : 0);
  return Math.max(0, sum);
}

function sideOf(all: readonly Word[], other: readonly Word[]): Side {
  const [mine, theirs] = [spellingsOf(all), spellingsOf(other)];
  const isJoined = (at: number): boolean => theirs.forms.has(mine.pairs[at]);
  const shared = (word: Word, at: number): boolean =>
    theirs.forms.has(word.text) ||
    theirs.forms.has(word.sense) ||
    isJoined(at) ||
    isJoined(at - 1) ||
    theirs.pairs.includes(word.text) ||
    isRespelled(word, theirs);
  return { all, unshared: all.filter((word, at) => !word.filler && !shared(word, at)) };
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

const MIN_LENGTH_FOR_TYPO = 7;

const spellingsOf = memoizeByObject((list: readonly Word[]): Spellings => {
  const computed: Spellings = { forms: new Set(), pairs: [], unhyphened: new Map(), long: [] };
  for (const [at, { text, sense, literal }] of list.entries()) {
    const [next, plain] = [list[at + 1], text.replace("-", "")];
    computed.forms.add(text).add(sense);
    computed.pairs.push(next && !/\d$/.test(text) ? text + next.text : undefined);
    computed.unhyphened.set(plain, literal || computed.unhyphened.get(plain) === true);
    if (!literal && text.length >= MIN_LENGTH_FOR_TYPO) computed.long.push(text);
  }
  return computed;
});

/** A hyphen more or less, or a one-letter typo in a long plain word. */
function isRespelled({ text, literal }: Word, { unhyphened, long }: Spellings): boolean {
  const ofLiteral = unhyphened.get(text.replace("-", ""));
  if (ofLiteral !== undefined && (literal || ofLiteral) && /^\p{L}+-?\w+$/u.test(text)) return true;
  if (literal || text.length < MIN_LENGTH_FOR_TYPO) return false;
  const start = text.slice(0, 3);
  return long.some((other) => other.startsWith(start) && distance(text, other) <= 1);
}

function negates(a: Side, b: Side): boolean {
  const count = ({ all }: Side): number => all.filter((word) => negators.has(word.text)).length;
  return count(a) > count(b) + b.unshared.filter((word) => negatives.has(word.root)).length;
}

function opposes(a: Side, b: Side): boolean {
  const hasRoot = ({ all }: Side, root: string): boolean => all.some((word) => word.root === root);
  const listed = a.all.some(
    ({ root }) => opposites.get(root)?.some((other) => hasRoot(b, other) && !hasRoot(a, other)) && !hasRoot(b, root),
  );
  if (listed) return true;
  // "invalid" and "not valid" agree.
  if (b.unshared.some((word) => negators.has(word.text))) return false;
  return a.unshared.some(({ text }) =>
    OPPOSING_PREFIXES.filter((prefix) => text.startsWith(prefix) && text.length >= prefix.length + 3).some((prefix) =>
      ["", ...OPPOSING_PREFIXES].some((other) => hasRoot(b, stem(other + text.slice(prefix.length)))),
    ),
  );
}

/** Each text has a literal (a path, name or number) that the other lacks, or only one has a number or a flag. */
function literalsDiffer(a: Side, b: Side): boolean {
  const literals = ({ unshared }: Side): Word[] => unshared.filter((word) => word.literal);
  const [mine, theirs] = [literals(a), literals(b)];
  if (mine.length > 0 && theirs.length > 0) return true;
  if ((mine.length > 0 && repeatsLiteral(b, a)) || (theirs.length > 0 && repeatsLiteral(a, b))) return true;
  // A word in a non-Latin script counts too, since the model cannot tell what it adds.
  return [...mine, ...theirs].some((word) => (!word.aside && /^[-+\d]/.test(word.text)) || isNonLatin(word.text));
}

/** Whether a text has a literal more often than the other does, as "ext3 to ext3" has against "ext2 to ext3". */
function repeatsLiteral(a: Side, b: Side): boolean {
  const count = ({ all }: Side, { sense }: Word): number => all.filter((word) => word.sense === sense).length;
  const isShared = (word: Word): boolean => word.literal && !a.unshared.includes(word);
  return (
    a.all.length === b.all.length &&
    a.all.some((word) => isShared(word) && count(a, word) > Math.max(1, count(b, word)))
  );
}

/** One word put in another's place and all else the same: "No module named yaml" and "No module named toml". */
function substitutes(a: Side, b: Side): boolean {
  const withBlanks = ({ all, unshared }: Side): string =>
    all
      .filter((word) => !word.filler)
      .map((word) => (unshared.includes(word) ? "_" : word.sense))
      .join(" ");
  const one = ({ unshared }: Side): boolean => new Set(unshared.map((word) => word.sense)).size === 1;
  return one(a) && one(b) && withBlanks(a) === withBlanks(b);
}

/** The other text with a condition added: "compress the log" and "compress the log with lzma". */
function addsCondition(a: Side, b: Side): boolean {
  if (b.unshared.length > 0) return false;
  return a.unshared.some((word) => {
    const before = a.all.slice(0, a.all.indexOf(word));
    const lead = [...before.slice(before.findLastIndex((other) => !other.filler) + 1), word];
    return !word.aside && lead.some(({ text }) => conditions.has(text) && !b.all.some((other) => other.text === text));
  });
}
