import { maskVolatile } from "./fingerprint.js";
import { PROGRAMS } from "./lexicon.js";

const programs = new Set(PROGRAMS);
const QUOTED = /"[^"]*"|'[^']*'/g;
const PROSE = /\s(?:the|an|is|was|are|were|has|got|with|without|instead|fails|failed)\s/;
const EARLY_FLAG = /^[a-z][\w.-]*(?: \S+){0,2} --?[a-zA-Z]/;

/** Whether a text is a shell command, in which every word counts, and not a sentence about one. */
export function isCommand(text: string): boolean {
  const first = /^\S+/.exec(text)?.[0] ?? "";
  const startsLikeCommand = programs.has(first) || /^\.{0,2}\/[^\s:]+$/.test(first) || EARLY_FLAG.test(text);
  return startsLikeCommand && !PROSE.test(text.replace(QUOTED, ""));
}

/** Commands agree when only their quoting and the order of neighbouring flags differ. */
export function sameCommand(first: string, second: string): boolean {
  const canonical = (command: string): string =>
    maskVolatile(command)
      .replace(/["']/g, "")
      .replace(/\s+/g, " ")
      .replace(
        /(?: --?[a-zA-Z]\S*)+/g,
        (flags) => ` ${flags.trim().split(" ").flatMap(splitShortFlags).sort().join(" ")}`,
      );
  return canonical(first) === canonical(second);
}

function splitShortFlags(flag: string): string[] {
  return /^-[a-zA-Z]{2,3}$/.test(flag) ? [...flag.slice(1)].map((letter) => `-${letter}`) : [flag];
}

/** The program that a command runs, and the word after it if that may be a subcommand. */
export function commandHead(command: string): { program: string; subcommand: string | undefined } {
  const [path = "", next = ""] = command.replace(/^(?:(?:sudo|\w+=\S*)\s+)+/, "").split(/\s+/, 2);
  return { program: path.replace(/^.*\//, ""), subcommand: /^[a-z][a-z-]+$/.test(next) ? next : undefined };
}

/** The command in "ran `npm install` in the root" or "run npm install". */
export function extractCommand(text: string): string {
  return (
    /^(?:\p{L}+ ){0,6}`([^`]+)`(?:[ ,.][\p{L} ,.]*)?$/u.exec(text)?.[1] ??
    text.replace(/^(?:\$|[Rr]an|[Rr]un|[Rr]unning|[Uu]sed?) (?=\S)/, "")
  );
}
