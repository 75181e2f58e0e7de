// Reads what linters and formatters report, by the forms of output that they share.

import type { ParsedCall } from "../calls/parsed-call.js";
import { pathEnd } from "../calls/paths.js";
import { isPlumbing, isReadOnly, showsText } from "../calls/programs.js";

/** A named complaint about a file that the agent wrote. */
export interface Finding {
  rule: string;
  message: string;
  /** The kind of file, as `kindOfFile` gives it. It is empty where the output names none. */
  kind: string;
}

export const UNFORMATTED = "formatting";
const MAX_FINDINGS = 24;
const MAX_MESSAGE_LENGTH = 70;

const FILE = /(?<![\w/\\.-])((?:[a-z]:)?[\w@./\\[\]()+-]*\w\.([a-z]\w{0,5})|Dockerfile)(?=[:\s,\]]|\(\d|$)/i;
const PLACE = String.raw`\S+?(?::\d+){1,2}:?|\s+\d+:\d+`;

/** Each form has the group `rule`, and `message` if that is on the same line. The first that fits a line counts. */
const FORMS = [
  // Biome.
  /\blint\/\w+\/(?<rule>\w+) .*━/,
  // ESLint's and stylelint's tables.
  /^\s+\d+:\d+\s+(?:error|✖)\s+(?<message>.*\S)\s\s+(?<rule>[@a-z][\w/-]+)$/,
  // RuboCop.
  /:\d+:\d+: [A-Z]: (?:\[\w+\] )?(?<rule>[A-Z]\w+\/\w+): (?<message>.*)/,
  // A name at the end: golangci-lint, Pylint, yamllint, ShellCheck, clang-tidy, SwiftLint, ktlint, Checkstyle.
  new RegExp(
    String.raw`^(?:\[\w+\] )?(?:${PLACE})\s+(?:(?:\[(?:error|warning|note)\]:?|(?:error|warning|note)(?::|\s))\s+)?(?<message>.*\S)\s+[([](?<rule>[a-z][\w:/.-]{2,}|SC\d{4}|[A-Z][a-z]+[A-Z]\w+)[)\]]$`,
  ),
  // A code at the start: Ruff, flake8, markdownlint, hadolint, ShellCheck.
  new RegExp(
    String.raw`^(?:\[\w+\] )?(?:(?:${PLACE})\s+(?:error |warning )?|\s*\^[-^]* )?(?<rule>[A-Z]{1,4}\d{3,4})(?:/\S+)?:? (?:\[\*\] |\(\w+\): )?(?<message>.*)`,
  ),
  // Oxlint and Deno.
  /^\s*(?:[×x] [\w-]+\(|error\[)(?<rule>[a-z][\w/-]+)[)\]]: (?<message>.*)/,
  // Clippy names its lint some lines below the message.
  /(?:[-#[(]\w* ?`?|\()clippy::(?<rule>\w+)\)?\]?`? (?:implied by|on by default)|rust-clippy\/.*#(?<other>\w+)$/,
];
/** What compilers and type checkers report is a bug, and no convention. */
const TYPE_ERROR = /^(?:(?:TS|CS|BC)\d+|E0\d{3}|typecheck|F821|E999|E902|report[A-Z]\w+|syntax|parse)$/;
/** Go heads a package's compile errors with its name, in brackets where a linter's name would stand. */
const GO_BUILD_HEADER = /(?:^|: )# \S+ \[\S+\]$/;
const TYPE_CHECKER_SUMMARY = /^Found \d+ errors? in \d+ files? \((?:checked|errors prevented)/m;
const NOT_FORMATTED =
  /Code style issues found|would (?:be )?reformat|Formatter would have printed|not (?:properly |correctly )?formatted|unformatted|needs? (?:re)?formatting|formatting (?:issues|errors|check failed)|^Diff in |files were modified by this hook/i;

const SAME_KIND: Record<string, string> = {
  tsx: "ts",
  mts: "ts",
  cts: "ts",
  jsx: "js",
  mjs: "js",
  cjs: "js",
  mdx: "md",
  yml: "yaml",
  pyi: "py",
};

/** A file's extension, and one for all that the same linters read. */
export function kindOfFile(path: string): string {
  const extension = (/\.(\w+)$/.exec(path)?.[1] ?? pathEnd(path, 1)).toLowerCase();
  return SAME_KIND[extension] ?? extension;
}

/** The findings in a command's output, one for each rule. */
export function findingsIn({ commands }: ParsedCall, output: string): Finding[] {
  // A file, a diff or a search may quote any finding.
  const runsSomething = commands.some((command) => !isReadOnly(command) && !showsText(command) && !isPlumbing(command));
  if (!runsSomething || !/\d|format/i.test(output)) return [];
  const lines = output.split("\n").map((line) => line.slice(0, 400).trimEnd());
  const found = new Map<string, Finding>();
  for (const [at, line] of lines.entries()) {
    const groups = /\d|clippy/.test(line) ? FORMS.map((form) => form.exec(line)?.groups).find(Boolean) : undefined;
    const rule = groups?.rule ?? groups?.other ?? (NOT_FORMATTED.test(line) ? UNFORMATTED : undefined);
    if (!rule || found.has(rule) || found.size >= MAX_FINDINGS || TYPE_ERROR.test(rule)) continue;
    if (GO_BUILD_HEADER.test(line) || (/: error: .*\]$/.test(line) && TYPE_CHECKER_SUMMARY.test(output))) continue;
    const file = fileNear(lines, at);
    if (rule === UNFORMATTED) found.set(rule, { rule, message: "not formatted", kind: file ? kindOfFile(file) : "" });
    else if (file)
      found.set(rule, { rule, message: shorten(groups?.message ?? messageNear(lines, at)), kind: kindOfFile(file) });
  }
  return [...found.values()];
}

/** A finding's file starts its line, follows it after an arrow, or heads the table that it is in. */
function fileNear(lines: readonly string[], at: number): string | undefined {
  const arrow = lines.slice(at + 1, at + 3).filter((line) => /^\s*(?:-->|\W{1,3}\[)/.test(line));
  const isHeading = (line: string): boolean =>
    /^(?:\s*-->|In |\[warn\] |Would reformat|\s*\S+(?: format .*)?$)/i.test(line);
  const above = lines
    .slice(Math.max(0, at - 40), at)
    .reverse()
    .filter(isHeading);
  const own = /^\s+\d+:\d+/.test(lines[at] ?? "") ? [] : [(lines[at] ?? "").split(/(?<=:\d+:?) /)[0] ?? ""];
  return [...arrow, ...own, ...above]
    .map((line) => FILE.exec(line)?.[1])
    .find((path) => path && !/^v?\d|\.html$/.test(path));
}

function messageNear(lines: readonly string[], at: number): string {
  const below = lines.slice(at + 1, at + 4).find((line) => /^\s*[!×✖i] \S/.test(line));
  const above = lines.slice(Math.max(0, at - 30), at).findLast((line) => /^(?:error|warning): /.test(line));
  return (below ?? above ?? "").replace(/^\s*(?:[!×✖i]|error:|warning:) /, "");
}

/** The start of a message, without the line numbers and the quoted context of this one case. */
function shorten(message: string): string {
  const plain = message
    .replace(/ \[Context: .*| \(line \d+\)|: sig: .*/g, "")
    .replace(/^\d+-\d+ (lines are duplicate of) .*/, "$1 others");
  return plain.length <= MAX_MESSAGE_LENGTH ? plain : `${plain.slice(0, MAX_MESSAGE_LENGTH).replace(/\s+\S*$/, "")}…`;
}
