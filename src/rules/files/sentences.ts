import { AGENT_TOOL, FILE_EXTENSION } from "./known-names.js";

// The grammar works on plain sentences in which each code span is one character, from Unicode's private use area.

/** A code span, in a regular expression. */
export const CODE = "[\\ue000-\\ue3ff]";
const FIRST_MARK = 0xe000;
const MAX_SPANS = 0x400;
const MAX_SENTENCE_LENGTH = 600;

/** Code between matching runs of backticks. */
const CODE_SPAN = /(`{1,4})(?!`)(.{1,300}?)(?<!`)\1(?!`)/g;
/** A path with backslashes, and not a PHP class such as `App\Models\User`. */
const WINDOWS_PATH = /^(?!(?:[A-Z]\w*\\)+[A-Z]\w*$)[\w.*-]+(?:\\[\w.*-]*)+$/;
/** What people name without backticks, and can mean nothing else: "never git push --force", "use pnpm". */
const PLAIN_NAME =
  /(?<![\w./-])(?:git (?:push|reset|add|commit|stash|rebase|clean|checkout|restore|tag|merge|pull)(?: (?:--?[a-zA-Z][\w-]*|\.(?= |$)))*|(?:npm|pnpm|yarn|pip3?|bun|uv)(?: (?:install|add|publish|run [\w:-]+|test))?|npx|bunx|poetry|conda|pipenv|sudo|grep|sed|jest|vitest|pytest|unittest|eslint|prettier|docker-compose|ts-node|lodash|axios|dotenv|asyncio|rm -rf|--[a-z][a-z-]+|console\.(?:log|error|warn|debug)(?:\(\))?|@ts-[a-z-]+|co-(?:authored|developed)-by:?|signed-off-by:?|[a-z_.]+\(\))(?![\w/-]|\.\w)/gi;
/** A word that may be a path or a tool's name without backticks: "do not edit package-lock.json". */
const WORD = /(?<![\w./@-])[\w.][\w./*-]*\w\/?(?![\w(])/g;

/** A block's text with its code spans taken out. */
export interface Prose {
  sentences: string[];
  /** The code spans in a part of a sentence. */
  codeIn(text: string): string[];
  /** Whether some code stood in backticks, and was not merely a known name. */
  isQuoted(code: string): boolean;
}

/** The code spans in all of its sentences. */
export const allCodeIn = (prose: Prose): string[] => prose.codeIn(prose.sentences.join(" "));

export function readProse(markdown: string): Prose {
  const spans: string[] = [];
  const mark = (code: string): string =>
    spans.length < MAX_SPANS ? String.fromCharCode(FIRST_MARK + spans.push(code.trim()) - 1) : "";
  const text = markdown
    .replace(/[\ue000-\uf8ff]/g, "")
    .replace(CODE_SPAN, (_, _ticks, code: string) => mark(WINDOWS_PATH.test(code) ? code.replaceAll("\\", "/") : code))
    .replace(/\[([^[\]]{1,200})\]\([^()\s]{0,400}\)/g, "$1")
    .replace(/\*{2,3}|(?<!\w)__|__(?!\w)|(?<!\S)[*_](?=\p{L})|(?<=\p{L})[*_](?![\w.])|["“”]/gu, "")
    .replace(/^\s*(?:❌|🚫|⛔|✗|✘)\s*(?!(?:do not|don.t|never|no|avoid)\b)(?:(?:bad|wrong)\b:?)?/iu, "Never ")
    .replace(/[\p{Extended_Pictographic}✓✗✘]|\ufe0f/gu, "")
    .replaceAll("’", "'")
    .replace(PLAIN_NAME, (name) => mark(/^[A-Z]+$|^[A-Z][a-z]+$/.test(name) ? name.toLowerCase() : name))
    .replace(WORD, (word) => (isPlainName(word) ? mark(word) : word))
    .replace(/\s+/g, " ")
    .trim();
  const codeOf = (character: string): string => spans[character.charCodeAt(0) - FIRST_MARK] ?? "";
  const marks = new RegExp(CODE, "g");
  return {
    sentences: text
      .split(/(?<=[.!?])(?<!\b(?:e\.g|i\.e|vs)\.) (?=[^a-z])|(?<=[\ue000-\ue3ff]\.) /)
      .filter((sentence) => sentence.length <= MAX_SENTENCE_LENGTH)
      .map((sentence) => sentence.replace(/[.!]$/, "")),
    isQuoted: (code) => markdown.includes(`\`${code}\``),
    codeIn: (part) => (part.match(marks) ?? []).map(codeOf),
  };
}

function isPlainName(word: string): boolean {
  if (/^(?:node|next|vue|nuxt|react|three|d3|express)\.js$/i.test(word)) return false;
  return AGENT_TOOL.test(word) || FILE_EXTENSION.test(word) || /^\.env|^[\w./-]+\/$/.test(word);
}

/** The parts of a sentence between its dashes, semicolons, arrows and colons. */
export const clausesOf = (sentence: string): string[] =>
  sentence.split(/ ?[—;→] ?| (?:–|--?|->|=>) |: |:$| \| /).map((clause) => clause.trim());

/** A regular expression from parts, in which `§` stands for a code span. It ignores case. */
export const phrase = (...parts: string[]): RegExp => new RegExp(parts.join("").replaceAll("§", CODE), "i");
