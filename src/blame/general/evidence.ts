// What an error says, read without knowing the tool that wrote it: which words it repeats, and what it holds against them.

import { isShell } from "../../calls/parse-call.js";
import type { Command, ParsedCall } from "../../calls/parsed-call.js";
import { isReadOnly } from "../../calls/programs.js";
import { uniqueBy } from "../../runtime/arrays.js";
import { escapeRegExp } from "../../text/escape-regexp.js";
import type { Suspect } from "../families/family.js";
import { shortName } from "./parts.js";

const MAX_EVIDENCE_LENGTH = 1200;
const MAX_ECHOES = 2;

/** Words that say that something does not exist. It may be a wrong name, or something that is not there yet. */
const ABSENT =
  /\b(?:not found|no such|not exist|doesn't exist|could(?: not|n't) (?:find|resolve|locate)|cannot (?:find|stat|open)|did not (?:match|resolve)|no \w+(?: \w+)? (?:found|named|match\w*)|no idea|no rule|undefined)\b/i;
/** Words that say that the tool does not know a name. */
const UNKNOWN =
  /\b(?:unknown|unrecogni[sz]ed|unexpected|unsupported|illegal|extra|additional|not (?:an? [\w -]{1,20}|allowed|permitted|supported|recogni[sz]ed|defined|valid)|no such (?:option|flag|function|command|argument|field)|invalid (?:option|flag|key|command)|syntax error|did you mean)\b/i;
const ASKS_FOR_OTHER_VALUE = /\bexpected\b|\bone of\b|\b(?:must|should) be\b|\bvalid\b|\bvalue\b/i;
const REQUIRED =
  /\b(?:required?|requires|missing|mandatory|needs?|must (?:be )?(?:specif|provid|suppl|giv|have|set|include)\w*|can(?:not|'t) be (?:empty|blank)|received undefined)\b/i;
const WRONG =
  /\b(?:invalid|bad|wrong|must|should|expected|expecting|only|cannot|can't|unable|fails?|failed|not|malformed|ambiguous|exceeds?|too (?:\w+)|out of range|error|fatal)\b/i;
const FORMAT =
  /format|pattern|regex|pars(?:e|ing)|malformed|must (?:start|begin|end|match|look)|\biso\b|rfc|valid (?:date|time|url|uri|uuid|e-?mail|duration)|invalid (?:date|time|url|uri|uuid|e-?mail|duration)/i;

/** The call was right, and the world was not ready for it. */
const STATE_OF_THE_WORLD =
  /\b(?:sold out|out of stock|locked|in use|busy|already|not yet|not ready|in progress|no longer|expired|unavailable|not available|insufficient|not enough|no \w+(?: \w+)? (?:left|available|remaining)|only \d+ \w* ?(?:left|available|remaining)|fully booked|is full|quota|conflict|try again|timed out|retry (?:later|after|in)|connection (?:refused|reset|closed)|(?:could not|failed to|unable to|cannot) connect|no space left|maintenance|overloaded|50[234] [A-Z])\b/i;

const QUOTED = /'[^'\n]{0,80}'|"[\w./ -]{0,24}"(?! ?:)|`[^`\n]{0,80}`|\[[^\]\n{]{0,200}\]/g;
/** A line of a help text, or one that only points to it. */
const HELP_LINE =
  /^\s*(?:usage:|try ['"`].*help|for (?:further|more) information|.*complete log of this run)|^\s+--?\w.*\s\s/i;

/** Whether an error is about the state of the world. What it quotes is a name or a value, and does not count. */
export const isAboutState = (evidence: string): boolean => STATE_OF_THE_WORLD.test(evidence.replace(QUOTED, " "));

/** A line without the characters that draw a box around an error. */
export const withoutFrame = (line: string): string => line.replace(/[\u2500-\u257f]/g, "");

/** The lines of an output that state its error. All that a tool which is no shell returns is its error. */
export function evidenceIn(output: string, call: ParsedCall): string {
  const lines = output
    .split("\n")
    .map((line) => withoutFrame(line).trimEnd().slice(0, MAX_EVIDENCE_LENGTH))
    .filter((line) => /\w/.test(line) && !HELP_LINE.test(line));
  const refuses = (line: string): boolean => [ABSENT, UNKNOWN, REQUIRED, WRONG].some((words) => words.test(line));
  // The lines after a refusal often finish its sentence, or list what would do.
  const stating = isShell(call)
    ? lines.filter((_, at) => lines.slice(Math.max(0, at - 2), at + 1).some(refuses))
    : lines;
  return (stating.length > 0 ? stating : lines.slice(-3))
    .map((line) => line.trim())
    .join("\n")
    .slice(0, MAX_EVIDENCE_LENGTH);
}

/** A command that only reads, such as the `grep` after a pipe, is blamed only for an error that has its name. */
export const mayHaveSaid = (command: Command | undefined, error: string): boolean =>
  !command || !isReadOnly(command) || !command.isPiped || echoes(error, command.program);

/** What kinds of complaint an error makes. */
export const says = {
  absent: (error: string): boolean => ABSENT.test(error),
  unknown: (error: string): boolean => UNKNOWN.test(error),
  required: (error: string): boolean => REQUIRED.test(error),
  format: (error: string): boolean => FORMAT.test(error),
};

/** Whether an error repeats a word. One or two characters count only in quotes. */
export function echoes(error: string, word: string): boolean {
  if (word === "" || !error.toLowerCase().includes(word.toLowerCase())) return false;
  const [before, after] = word.length < 3 ? ["['\"`‘]", "['\"`’]"] : ["(?<![\\w/])(?<!\\w-)", "(?![\\w/]|-\\w)"];
  return new RegExp(before + escapeRegExp(word) + after, "i").test(error);
}

/** Whether an error repeats a flag or an argument's name. A flag of one letter is often named without its dash. */
export const echoesName = (error: string, name: string): boolean =>
  echoes(error.replaceAll("/", " "), shortName(name)) ||
  (name.startsWith("-") && new RegExp(`(?<![\\w-])${escapeRegExp(name)}\\b`).test(error));

/**
 * The suspects that one line of an error repeats as unknown or absent or, where `isLoose`, puts in quotes. Any other
 * complaint leaves open what is wrong with the part, and waits for the call that works.
 */
export function echoedBy<Each extends Suspect>(suspects: readonly Each[], error: string, isLoose: boolean): Each[] {
  const lines = error.split("\n");
  for (const [at, line] of lines.entries()) {
    const refusesName = says.absent(line) || says.unknown(line);
    if (!refusesName && !(isLoose && at === 0)) continue;
    const sentence = line.endsWith(":") ? `${line} ${lines[at + 1] ?? ""}` : line;
    const named = suspects.filter(({ names: [value = ""], subject }) => {
      if (!subject || "parts" in subject || /^#?\d+$/.test(value)) return false;
      if (value === "")
        return (
          subject.name !== "" &&
          says.unknown(line) &&
          !ASKS_FOR_OTHER_VALUE.test(line) &&
          echoesName(sentence, subject.name)
        );
      const isQuoted = new RegExp(`['"\`‘]${escapeRegExp(value)}['"\`’]`).test(sentence);
      // Many an error names its subcommand only to say where it comes from.
      return isQuoted || (refusesName && !subject.isSubcommand && !WRONG.test(value) && echoes(sentence, value));
    });
    const values = named.filter(({ names: [value] }) => value !== "");
    // A flag's value is listed again as an operand, and the first stands for both.
    const found = uniqueBy(values.length > 0 ? values : named, ({ names: [value], key }) => value || key);
    if (found.length > 0) return found.length <= MAX_ECHOES ? found : [];
  }
  return [];
}

const ITEM = String.raw`(?:'[^'\n]+'|"[^"\n]+"|\x60[^\x60\n]+\x60|[\w.+/:-]*\w)`;
const LIST = new RegExp(
  String.raw`(?:one of|should be|must be|expected|choose from|choices?|allowed|valid|possible|supported|accepted|available)[\w ]{0,20}?[\s:=[({]+(${ITEM}(?:\s*(?:,\s*or|,|\||\bor\b)\s*${ITEM})+)`,
  "gi",
);

/** The values that an error lists as the allowed ones, if one that has worked is among them. */
export function allowedValues(error: string, worked: string): string[] | undefined {
  const lists = [...error.replace(/\\(?=")/g, "").matchAll(LIST)].map(([, list = ""]) =>
    (list.match(new RegExp(ITEM, "g")) ?? [])
      .filter((item) => item !== "or")
      .map((item) => item.replace(/^['"`]|['"`]$/g, "")),
  );
  return lists.map((items) => items.filter((item) => item !== "received")).find((items) => items.includes(worked));
}

const LIMIT =
  /(?:most|least|max\w*|min\w*|less|more|greater|larger|smaller|longer|exceed\w*|up to|between|and|range|limit|[<>]=?|\.\.=?|-)[^\d\n]{0,28}?(-?\d[\d,]*(?:\.\d+)?)/gi;

const LIMIT_AFTER = /(\d[\d,]*(?:\.\d+)?)[^\d\n]{0,20}?\b(?:most|least|max\w*|min\w*|or (?:less|fewer|more)|limit)/gi;

/** The limit that an error states, if it lies between a number that failed and one that worked. */
export function limitBetween(error: string, failed: number, worked: number): number | undefined {
  // The words for a limit mostly come before its number, but may also follow it.
  const limits = [...error.matchAll(LIMIT), ...error.matchAll(LIMIT_AFTER)].map(([, text = ""]) =>
    Number(text.replaceAll(",", "")),
  );
  const between = limits.filter((limit) => limit !== failed && (limit - failed) * (limit - worked) <= 0);
  return between.find((limit) => limit === worked) ?? between[0];
}

const SUGGESTION =
  /((?:did|perhaps|maybe) you meant?|the most similar commands? (?:is|are)|a similar \w+ exists)([^\n]*)(?:\n([^\n]*))?/i;

/** What an error suggests in its own words, such as `Did you mean "lint:js"?`. */
export function suggestionIn(output: string): string | undefined {
  const [, lead, rest = "", nextLine = ""] = SUGGESTION.exec(output) ?? [];
  // Some tools put the names on a line of their own.
  const names = /^(?: this| one of these)?[?:]?\s*$/.test(rest)
    ? `: ${nextLine.replace(/^npm error| #.*/g, "").trim()}`
    : rest.replace(/(?<=\?).*/, "");
  return lead && `${lead}${names}`.trim().slice(0, 120);
}
