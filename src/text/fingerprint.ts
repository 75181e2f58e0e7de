import { sha256 } from "@noble/hashes/sha2";
import { memoizeByText } from "./memoize.js";

const PATH_CHAR = String.raw`[^\s/\\'"\`:;,()\[\]<>|&]`;
const MONTH = "(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)";
const TEMP_ROOT = String.raw`(?:(?<![\w.])(?:/private)?(?:/var)?/tmp|(?:/private)?/var/folders/[\w+-]+/[\w+-]+/T|\b[A-Za-z]:\\+(?:Users\\+[^\\\n]{1,64}\\+AppData\\+Local|Windows)\\+Temp)`;

/** Things that change from run to run, each with the mark that takes its place. Order matters. */
type Masks = ReadonlyArray<readonly [RegExp, string]>;

/** Temporary and worktree folders. The file inside keeps its name. */
const FOLDERS: Masks = [
  [/[/\\]pytest-of-[\w.-]+[/\\]+pytest-\d+/g, "/run0"],
  [new RegExp(String.raw`${TEMP_ROOT}[/\\]+${PATH_CHAR}+(?=[/\\]${PATH_CHAR})`, "g"), "<tmp>"],
  [
    new RegExp(
      String.raw`${TEMP_ROOT}[/\\]+(?:\.?tmp[\w.-]{6,}|(?=${PATH_CHAR}{6})(?=${PATH_CHAR}{0,64}(?:\d${PATH_CHAR}{0,64}[\dA-Za-z]|[a-z][A-Z]))[\w-]+(?![\w-]))`,
      "g",
    ),
    "<tmp>",
  ],
  [new RegExp(TEMP_ROOT, "g"), "/tmp"],
  [new RegExp(String.raw`[/\\](?:\.\w+[/\\])?\.?worktrees[/\\]${PATH_CHAR}+`, "g"), ""],
];

const IDS: Masks = [
  [/\b[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}\b/gi, "<id>"],
  [/\b0x(?!8[0-9a-f]{7}\b|c0[0-9a-f]{6}\b)[0-9a-f]{8,16}\b/gi, "<id>"], // addresses, but not Windows status codes
  [/\b(?=[0-9a-f]*\d)(?=[0-9a-f]*[a-f])[0-9a-f]{7,128}\b/g, "<id>"],
];

const NAMED_IDS: Masks = [
  [
    /\b((?:request|trace|span|correlation|session|job|run|transaction)[ _-]?id["']?[ :=]{1,3}["']?)(?=[\w-]*\d)[\w-]+/gi,
    "$1<id>",
  ],
  [/\b(req|msg|toolu|call)_(?=\w*\d)[A-Za-z0-9]{10,}\b/g, "$1_<id>"],
  [/\b(p?pid|tid|process(?: id)?|thread(?: id)?)(["']?[ :=#]{1,3})\d+/gi, "$1$2<id>"],
  [/\(node:\d+\)/g, "(node:<id>)"],
  [/(?<=\w)\[\d{2,7}\](?=:)|(?<=^|\s)\[\d{3,7}\](?=[:\s])|==\d+==/g, "[<id>]"],
  // "job[88] died": the verb shows that this is a process id, and not an array index.
  [
    /(?<=\w)\[\d{1,7}\](?= +(?:has |was |is )?(?:died|dead|exited|killed|terminated|crashed|aborted|stopped|started|finished|failed|timed out|received|segfault))/gi,
    "[<id>]",
  ],
  [/\b\d{2,7}(?= +(?:Killed|Segmentation fault|Aborted|Terminated)\b)/g, "<id>"],
];

/** A date with no time of day is often a version or an argument, and stays. */
const TIMESTAMPS: Masks = [
  [/\b\d{4}[-/]\d\d[-/]\d\d[T _]\d\d[:_-]\d\d(?:[:_-]\d\d(?:[.,_]\d+)?)?(?:Z| ?[+-]\d\d:?\d\d| UTC)?/g, "<time>"],
  [
    new RegExp(
      String.raw`\b(?:[MTWFS][a-z]{2},? )?(?:${MONTH} +\d\d?,?(?: \d{4})?|\d\d?[ /]${MONTH}[ /]\d{4})[ :]\d\d?:\d\d(?::\d\d)?(?: [A-Z]{2,4}\b)?(?: \d{4}\b)?`,
      "g",
    ),
    "<time>",
  ],
  [/\b(?:\d\d?\/\d\d?\/\d{4},? )?\d\d?:\d\d:\d\d(?:[.,]\d+)?\b(?: [AP]M)?/g, "<time>"],
  [/\b1[5-9]\d{8}(?:\d{3}|\.\d+)?\b/g, "<time>"],
];

const MEASUREMENTS: Masks = [
  // Durations that were measured. One that was chosen ("timeout 5s") stays.
  [
    /(\b(?:took|in|after|elapsed|duration|time)[:= ]{1,8}|\()(?:\d+m ?)?\d+(?:\.\d+)? ?(?:[mµn]?s|secs?|seconds?|milliseconds?)\b/gi,
    "$1<duration>",
  ],
  // Places in a file.
  [/\b(line|column|col|offset|position)( ?[:#=]? ?)\d+(?::\d+)?/gi, "$1$2<n>"],
  [
    /(?<!\/\/[\w.-]{1,255})(\.(?!com\b|org\b|net\b|io\b|dev\b|local\b|internal\b)[A-Za-z]{1,6})(?::\d+(?::\d+)?\b|\(\d+, ?\d+\))/g,
    "$1:<n>",
  ],
  [/^[ >]{0,8}\d+ \|/gm, "<n> |"],
];

/** A group runs only if its cheap first pattern matches, which spares a hook the time to compile the others. */
const MASK_GROUPS: ReadonlyArray<readonly [RegExp, Masks]> = [
  [/tmp|Temp|folders|worktrees|pytest-of/, FOLDERS],
  [/[\da-f]{7}/i, IDS],
  [/id|process|thread|(?:req|msg|toolu|call)_|[[=:]\d|\d +[KSAT]/i, NAMED_IDS],
  [/\d[:_-]\d\d|\d{10}/, TIMESTAMPS],
  [/\d/, MEASUREMENTS],
];

/** The text with all that changes from run to run masked. Takes cleaned text. */
export const maskVolatile = memoizeByText(16_000, (text): string =>
  MASK_GROUPS.reduce((masked, [mayMatch, masks]) => (mayMatch.test(masked) ? withMasks(masked, masks) : masked), text),
);

const withMasks = (text: string, masks: Masks): string =>
  masks.reduce((masked, [pattern, mark]) => masked.replace(pattern, mark), text);

/** Equal for two texts that differ only in what `mask` hides, in spacing, or in a sentence's capital and full stop. */
export const fingerprint = memoizeByText(64_000, (text): string => {
  const spaced = maskVolatile(text).normalize("NFC").replace(/\s+/g, " ");
  // Most commands are no sentence, and patterns for all the letters of Unicode are slow to compile.
  if (/^[ -@[-~]/.test(spaced) && !/\S[.!]$/.test(spaced)) return hashText(spaced);
  return hashText(
    spaced.replace(/^\p{Lu}(?=\p{Ll}+(?: |$))/u, (capital) => capital.toLowerCase()).replace(/(?<=\p{L})[.!]$/u, ""),
  );
});

/** A short SHA-256. Not from node:crypto, which takes longer to load than all of a hook's hashing takes to run. */
export const hashText = memoizeByText(64_000, (text): string =>
  Buffer.from(sha256(Buffer.from(text)))
    .toString("base64url")
    .slice(0, 22),
);

/** Seven small letters and digits, for an id that a person types. */
export function shortHash(text: string): string {
  const letters = hashText(text).replace(/[^a-z\d]/gi, "");
  return letters.slice(0, 7).toLowerCase();
}
