// What a heading, or the bold words that open a list item, say about what follows.

import { maskCode } from "./code-spans.js";

/** A title without its bookkeeping. */
export interface Title {
  text: string;
  date?: string | undefined;
  /** Its number or id, such as "12" or "ERR-20260307-001". */
  id?: string | undefined;
  count?: string | undefined;
}

const MONTH = String.raw`(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]{0,6}\.?`;
const DAY = [
  String.raw`\d{4}[-/.]\d\d?[-/.]\d\d?(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d| UTC)?)?`,
  String.raw`\d\d?[-/.]\d\d?[-/.]\d{4}`,
  String.raw`${MONTH} \d\d?,? \d{4}`,
  String.raw`\d\d?[ -]${MONTH}[ -]\d{4}`,
].join("|");
export const DATE = new RegExp(String.raw`(?<![\w.-])(?:${DAY})(?![\w-])`);

const SEPARATOR = String.raw`[\s:：|·,—–-]`;
const LEADING_DATE = new RegExp(
  String.raw`^(?:(?:Session|Date):? )?[[(]?(${DAY})(?![\w-])[\])]?(?: \([^()]{1,30}\))?${SEPARATOR}*`,
);
const TRAILING_DATE = new RegExp(
  String.raw`(?: [[(](?:\p{L}+:? )?(${DAY})(?:[,;] [^()]{1,40})?[\])]| [|·—–-] (${DAY}))$`,
  "u",
);
const BRACKETED_DATE = new RegExp(String.raw`(?<=[.!?]) [[(](${DAY})[\])]$`);
const COUNT = /[[(](?:(?:hits|count|seen):? ?(\d{1,6})x?|[x×](\d{1,6})|(\d{1,6})[x×])[\])]/i;
/** "3.", "6b)", "2.1", "#4", "Lesson 7:", "L-012 —" or "[ERR-20260307-001]". */
const LEADING_ID = new RegExp(
  String.raw`^(?:\[((?:[A-Z]{1,8}[-_]?)?\d[\w-]*)\]|(?:Lesson|Mistake|Rule|Gotcha|Learning|Entry|Issue|LESSON|MISTAKE) #?(\d+)\b|#(\d+)\b|(\d{1,3}(?:\.\d{1,2})*[a-z]?)(?:[.)](?= )|(?=:| [—–-] ))|(\d{1,2}\.\d{1,2})(?= (?:[\p{Lu}\x60]|\w+[_\p{Lu}]))|([A-Z]{1,8}-?\d[\d-]*[a-z]?)(?=[.:] | [|·—–-] |$))\.?${SEPARATOR}*`,
  "u",
);
const DECORATION = /^(?:\p{Extended_Pictographic}|\ufe0f|\u200d|\s)+/u;
/** No title is longer, and the patterns must stay quick. */
const MAX_TITLE_LENGTH = 400;

export function parseTitle(written: string): Title {
  if (written.length > MAX_TITLE_LENGTH) return { text: written };
  const title: Title = { text: withoutEmphasis(written) };
  const take = (field: "date" | "id" | "count", pattern: RegExp): void => {
    title.text = title.text.replace(DECORATION, "");
    const found = title[field] === undefined ? pattern.exec(title.text) : null;
    if (!found) return;
    title[field] = found.slice(1).find(Boolean);
    title.text = title.text.replace(pattern, "").trim();
  };
  take("count", COUNT);
  take("date", LEADING_DATE);
  take("id", LEADING_ID);
  take("date", LEADING_DATE);
  take("date", TRAILING_DATE);
  return { ...title, text: title.text.replace(/^\[([^\][]+)\]$/, "$1").replace(/ ?[:：]$/, "") };
}

/** Takes off a date in brackets that a text ends with. */
export function takeTrailingDate(text: string): { date: string | undefined; rest: string } {
  const [found, date] = BRACKETED_DATE.exec(text.slice(-50)) ?? [];
  return { date, rest: found ? text.slice(0, -found.length) : text };
}

/** Takes off a date that a text opens with, as in "[2026-01-05] Never …" or "**2026-01-05**: Never …". */
export function takeLeadingDate(text: string): { date: string | undefined; rest: string } {
  const plain = text.replace(/^\*\*([^*]{8,32})\*\*/, (whole, inside) => (parseTitle(inside).text ? whole : inside));
  const bold = plain.startsWith("**") ? "**" : "";
  const [found, date] = LEADING_DATE.exec(plain.slice(bold.length)) ?? [];
  return found ? { date, rest: bold + plain.slice(bold.length + found.length) } : { date, rest: text };
}

function withoutEmphasis(text: string): string {
  const masked = maskCode(text);
  return text.replace(/\*\*/g, (mark, at) => (masked[at] === "*" ? "" : mark)).trim();
}

/**
 * The bold words that open a text, and what follows them. Bold words that are only the start of a sentence, as in
 * "**Never** do that", are no title.
 */
export function boldTitle(text: string): { title: string; rest: string } | undefined {
  const [whole] = /^\*\*.+?\*\*/.exec(maskCode(text.slice(0, MAX_TITLE_LENGTH))) ?? [];
  if (!whole) return undefined;
  const [title, rest] = [text.slice(2, whole.length - 2), text.slice(whole.length)];
  const standsAlone = /[.!?:。：]$/.test(title) || /^(?:$|[.:：]| [—–(-]| +\p{Lu}\p{Ll})/u.test(rest);
  return standsAlone ? { title, rest: rest.replace(/^[\s.:：—–-]+/, "") } : undefined;
}

export const wordCount = (text: string): number =>
  text.match(/[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}]{1,2}|\S*[\p{L}\p{N}]\S*/gu)?.length ?? 0;

const COLLECTION =
  /\b(?:lessons|learnings|mistakes|gotchas|pitfalls|rules|patterns|preferences|notes|tips|principles|conventions|corrections|guardrails|guidelines|practices|quirks|traps|issues|errors|insights|takeaways|reminders|directives|specifics|misc|general|napkin|what (?:worked|works|went|did|does))\b/i;
const STATEMENT =
  /\b(?:is|are|was|has|not|no|never|always|must|should|needs?|requires?|can|cannot|when|before|after|use|avoid|prefer|keep|check|verify|fails?|breaks?)\b|n['’]t\b|[≠→]/i;
const COMMANDING = /^(?:never|always|do not|don['’]t|avoid|use|prefer|keep|check|verify) /i;
const MAX_TOPIC_WORDS = 4;

/** Whether a title names a set of lessons, as "Testing gotchas" and "Patterns that don't work" do. */
export function namesCollection(title: string): boolean {
  const name = title.slice(0, MAX_TITLE_LENGTH).replace(/\([^()]*\)| [—–-] .*/g, "");
  return COLLECTION.test(name) && wordCount(name) <= MAX_TOPIC_WORDS + 1 && !COMMANDING.test(name);
}

/** Whether a title only names a subject, such as "Git" or "Database and state", and says nothing about it. */
export const namesTopic = (title: string): boolean =>
  namesCollection(title) || (wordCount(title.replace(/\([^()]*\)/g, "")) <= MAX_TOPIC_WORDS && !STATEMENT.test(title));

/** Whether a title says something, as a sentence does. */
export const makesStatement = (title: string): boolean =>
  !namesCollection(title) && wordCount(title) > 2 && STATEMENT.test(title);

/** Whether the items under a title are things not to do, so that each would read as advice without it. */
export const forbidsItsItems = (title: string): boolean =>
  /^(?:never|do not|don['’]?ts?|avoid)(?: do)?(?: this| these| the following)?$|(?:\bto avoid|\bnot to do|\banti-?patterns|(?:n['’]t|\bnot) work|\bwhat failed)$/i.test(
    title,
  ) && wordCount(title) <= MAX_TOPIC_WORDS + 1;
