import { hasFlag, invocationsIn, valuesOf } from "../../calls/invocation.js";
import type { Invocation, ParsedCall } from "../../calls/parsed-call.js";
import type { Family, Suspect } from "./family.js";

/** A command that exists, used in a way that its program or the client refuses, in words that name no culprit. */
interface Row extends Pick<Family, "name" | "summary" | "advice" | "errors" | "scope"> {
  /** The label of the misuse in a command, if it has it. */
  find(command: Invocation, call: ParsedCall): string | false | undefined;
  size?(command: Invocation): number;
  recurrence?: number;
}

/** Operands that cannot be the value of a flag before them. */
function sureOperands({ operands, words, flags }: Invocation): number {
  const follows = new Set(flags.filter(({ word }) => !word.value.includes("=")).map(({ word }) => word));
  return operands.filter((word) => !follows.has(words[words.indexOf(word) - 1] ?? word)).length;
}

const searchesFor = (command: Invocation, pattern: RegExp): boolean =>
  valuesOf(command.operands).some((operand) => pattern.test(operand));

const ROWS: Row[] = [
  {
    name: "too-many-arguments",
    summary: "takes only one argument",
    scope: "project",
    errors: ["accepts (?:at most )?1 arg\\(s\\), received [2-9]"],
    find: (command) => command.subcommands.length > 0 && sureOperands(command) > 1 && `${command.head} ARG ARG…`,
  },
  {
    name: "cargo-filters",
    summary: "takes one test filter",
    advice: "put further filters after --",
    scope: "project",
    errors: ["unexpected argument '[^-][^']*' found"],
    find: (command) =>
      command.head === "cargo test" &&
      sureOperands(command) > 1 &&
      (command.operands[1]?.start ?? 0) < (command.words.find(({ value }) => value === "--")?.start ?? Infinity) &&
      "cargo test NAME NAME…",
  },
  {
    name: "cargo-no-library",
    summary: "the package has no library",
    advice: "leave out --lib",
    scope: "package",
    errors: ["no library targets found"],
    find(command) {
      const chosen = command.flags.find(({ standardName }) => standardName === "--package")?.value;
      return (
        command.program === "cargo" && hasFlag(command, /^--lib$/) && `cargo${chosen ? ` -p ${chosen}` : ""} --lib`
      );
    },
  },
  {
    name: "blocked-sleep",
    summary: "the client blocks a long sleep at the start of a call",
    advice: "run it in the background, or wait in an until loop",
    scope: "machine",
    errors: ["^Blocked: (?:standalone )?sleep"],
    find: (command, { commands }) => command === commands[0] && command.program === "sleep" && "sleep N && …",
    size: ({ operands }) => Number.parseFloat(operands[0]?.value ?? "") || 0,
  },
  {
    name: "rg-newline",
    summary: "a pattern cannot match a line break",
    advice: "add --multiline",
    scope: "project",
    errors: ["the literal .{1,3}n.{1,2} is not allowed in a regex"],
    find: (command) =>
      command.program === "rg" &&
      !hasFlag(command, /^(?:-U|--multiline|-F|--fixed-strings)$/) &&
      searchesFor(command, /(?<![\\^])\\n/) &&
      "rg '…\\n…'",
  },
  {
    name: "rg-look-around",
    summary: "look-ahead and look-behind are not supported",
    advice: "add --pcre2",
    scope: "project",
    errors: ["look-around, including look-ahead and look-behind, is not supported"],
    find: (command) =>
      command.program === "rg" &&
      !hasFlag(command, /^(?:-P|--pcre2|-F|--fixed-strings)$/) &&
      searchesFor(command, /\(\?<?[=!]/) &&
      "rg '(?!…)'",
  },
  {
    name: "bsd-sed",
    summary: "this machine's sed takes a suffix after -i",
    advice: "sed -i ''",
    scope: "machine",
    errors: ['^sed: \\d+: ".*": (?:invalid command code|undefined label|extra characters|command . expects)'],
    find: ({ program, flags }) =>
      program === "sed" && flags.some(({ word, value }) => word.value === "-i" && value !== "") && "sed -i",
  },
  {
    name: "managed-python",
    summary: "the system's Python takes no packages",
    advice: "use a virtual environment, or uv or pipx",
    scope: "machine",
    errors: ["externally-managed-environment"],
    find: (command, { commands }) =>
      /^pip[\d.]* install$/.test(command.head) &&
      !hasFlag(command, /^--(?:break-system-packages|target)$/) &&
      !commands.some(({ words }) => valuesOf(words).some((word) => /env\/|activate/.test(word))) &&
      "pip install",
  },
  {
    name: "own-pull-request",
    summary: "GitHub takes no verdict on your own pull request",
    advice: "gh pr review --comment",
    scope: "project",
    recurrence: 0.8,
    errors: ["Can ?not (?:approve|request changes on) your own pull request"],
    find: (command) =>
      command.head === "gh pr review" &&
      hasFlag(command, /^(?:-[ar]|--approve|--request-changes)$/) &&
      "gh pr review --approve",
  },
  {
    name: "branch-policy",
    summary: "the branch's policy prohibits a direct merge",
    advice: "add --auto, or wait for the checks and reviews",
    scope: "project",
    recurrence: 0.8,
    errors: ["the base branch policy prohibits the merge"],
    find: (command) => command.head === "gh pr merge" && !hasFlag(command, /^--(?:auto|admin)$/) && "gh pr merge",
  },
  {
    name: "classic-projects",
    summary: "this version of gh asks for Projects (classic), which GitHub has closed",
    advice: "use gh api (to view, --json with the fields that you need also works)",
    scope: "machine",
    errors: ["Projects \\(classic\\) is being deprecated"],
    find: (command) =>
      /^gh (?:pr|issue) (?:view|edit)$/.test(command.head) && !hasFlag(command, /^--json$/) && command.head,
  },
];

export const misusedCommand: Family[] = ROWS.map(
  ({ find, size, recurrence = 0.97, ...row }): Family => ({
    ...row,
    recurrence,
    suspects: (call) =>
      invocationsIn(call).flatMap(({ command, invocation }): Suspect[] => {
        const label = find(invocation, call);
        const names = [invocation.program];
        return label ? [{ key: `usage ${label}`, label, names, command, invocation, size: size?.(invocation) }] : [];
      }),
  }),
);
