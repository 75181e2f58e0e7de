import { commandsBefore, hasFlag, textOf, valuesOf, withInner } from "../calls/invocation.js";
import { isShell, isShellTool } from "../calls/parse-call.js";
import type { Command, FileWrite, ParsedCall } from "../calls/parsed-call.js";
import { isAbsolute, isInRepository, isTemporary, isWithin, resolvePath, startFolder } from "../calls/paths.js";
import { installedBy, isReadOnly } from "../calls/programs.js";
import { isAliasedFlagOrSubcommand } from "../calls/spellings.js";
import { spellingsOfTool, withoutServer } from "../calls/tool-names.js";
import type { When } from "../schemas/vocabulary.js";
import { findCurrentBranch } from "../settings/project.js";
import { isGlob, matchesGlob, matchesWildcard } from "../text/glob.js";
import { addsText } from "./added-text.js";
import { hasArgument } from "./argument.js";
import {
  branchFor,
  type Checkout,
  currentText,
  existsInCheckout,
  filesCommittedBy,
  filesStagedBy,
  pathsWritten,
} from "./checkout.js";
import { hasRequired, isExcepted, isExceptedPath, isOverridden, type Part } from "./exemptions.js";
import { isForbidden, patternsOf } from "./forbidden-commands.js";
import { commandHashes, hasPassed, outdatesChecks, requiredCommands } from "./passed-commands.js";
import { choicesIn, type RuleCondition } from "./rule.js";

const MAX_PARTS_WITH_PREREQUISITE = 128;

/** That a call breaks a rule, as far as the call itself shows. */
export interface RuleMatch {
  /** For `unless_after`: the rule is not broken after all if each of these commands has passed in the session. */
  awaits?: string[];
}

/** `insideRepository`: the rule is the repository's own, and says nothing about what is done elsewhere. */
export function matchRule(
  rule: RuleCondition,
  call: ParsedCall,
  checkout: Checkout,
  insideRepository = false,
): RuleMatch | undefined {
  const { tool, folder, branch, unless_after, without, except, argument, at } = rule.when;
  if (at || (tool && (!isTool(tool, call) || choicesIn(except).some((name) => isTool(name, call))))) return undefined;
  if (argument && !hasArgument(argument, call.action)) return undefined;
  const parts = matchingParts(rule, call, checkout).filter(
    (part) =>
      !isExcepted(except, part, call) && !hasRequired(without, part, call, checkout) && !isOverridden(rule, part, call),
  );
  // For each part, all the commands before it are read.
  const matches = (unless_after ? parts.slice(0, MAX_PARTS_WITH_PREREQUISITE) : parts).flatMap(
    ({ command, write }): RuleMatch[] => {
      const runsIn = command ? command.folder : startFolder(call.location);
      if (insideRepository && !isInRepository(write?.path ?? runsIn ?? "..")) return [];
      // A package's check is also due for a commit that is made from the top, and holds the package's files.
      const touched = (): string[] =>
        write ? [write.path] : unless_after ? filesCommittedBy(command, call, checkout) : [];
      if (
        folder &&
        !isInFolder(runsIn, folder) &&
        (folder === "." || !touched().some((path) => isInFolder(path, folder)))
      )
        return [];
      if (branch && !matchesWildcard(branch, branchFor(command, call, checkout) ?? "")) return [];
      return unless_after ? stillRequired(rule, command, call) : [{}];
    },
  );
  return matches.find(({ awaits }) => !awaits) ?? matches[0];
}

/** For a rule with `at`: the checks that it asks for. Whether they are due depends on what the turn wrote. */
export function matchAtFinish({ when }: RuleCondition, checkout: Checkout): RuleMatch | undefined {
  if (!when.at) return undefined;
  const branch = (): string => (checkout.onDisk ? findCurrentBranch(checkout.cwd) : checkout.branch) ?? "";
  return !when.branch || matchesWildcard(when.branch, branch())
    ? { awaits: requiredCommands(when.unless_after ?? "") }
    : undefined;
}

/** Whether writing a file calls for the check of a rule with `at`. */
export const callsForCheck = ({ file, folder = ".", except }: When, path: string): boolean =>
  (!file || matchesGlob(file, path)) && (folder === "." || isInFolder(path, folder)) && !isExceptedPath(except, path);

/** A push that names no branch goes to the one that is checked out, so it is read as if it named that. */
function withDestination(command: Command, call: ParsedCall, checkout: Checkout): Command {
  const [remote, ...names] = command.operands;
  if (command.head !== "git push" || names.some(({ value }) => value !== "HEAD") || hasFlag(command, /^--tags$/))
    return command;
  const branch = branchFor(command, call, checkout);
  const added = branch ? [...(remote ? [] : ["origin"]), branch] : [];
  return { ...command, operands: [...command.operands, ...added.map((value) => ({ value, text: value, start: 0 }))] };
}

function matchingParts(rule: RuleCondition, call: ParsedCall, checkout: Checkout): Part[] {
  const { command: forbidden, file, content, tool } = rule.when;
  const writes = (): FileWrite[] => call.writes.filter((write) => isForbiddenWrite(rule, write, checkout));
  if (forbidden) {
    const patterns = patternsOf(rule).filter((text) => text.startsWith("git push") || mayBeIn(call, text));
    const isForbiddenBy = (text: string, command: Command): boolean =>
      isForbidden(
        rule,
        text,
        text.startsWith("git push") ? withDestination(command, call, checkout) : command,
        call.location,
      );
    return call.commands
      .filter((command) => patterns.some((text) => isForbiddenBy(text, command)))
      .filter(
        (command) => !content || isGivenContent(rule, command) || writes().some((write) => write.command === command),
      )
      .filter(
        (command) => !file || filesOf(command, call, checkout).some((path) => isForbiddenPath(rule, path, checkout)),
      )
      .map((command) => ({ command }));
  }
  const written = file || content ? writes().map((write) => ({ write, command: write.command })) : [];
  if (file) {
    // A rule about one tool and a file also covers a tool that only reads it.
    const isTarget = tool && !content && call.target && isForbiddenPath(rule, call.target.path, checkout);
    // A package that must not be imported must not be installed either.
    const installs = (command: Command): boolean =>
      installedBy(command)?.some((name) => name.replace(/(?<=.)[@=<>[].*/, "") === content) ?? false;
    const installing =
      rule.contentAs === "import" && file === "**" && call.text.includes(content ?? "")
        ? call.commands.filter(installs)
        : [];
    return isTarget ? [{}] : [...written, ...installing.map((command) => ({ command }))];
  }
  if (!content) return [{}];
  if (!isShell(call)) {
    const values = tool && call.writes.length === 0 ? call.arguments.map(({ value }) => String(value)) : [];
    const texts = call.form === "sql" ? [call.text] : values;
    return texts.some((text) => text.includes(content)) ? [{}] : written;
  }
  // To search for a text, or to take it out of a file, is not to use it.
  const passing = call.commands.filter(
    (command) =>
      isGivenContent(rule, command) &&
      !isReadOnly(command) &&
      !call.writes.some((write) => write.command === command && write.removed),
  );
  return [...written, ...passing.map((command) => ({ command }))];
}

const wordsInCall = new WeakMap<ParsedCall, string>();

/** A quick test that spares reading most of a project's rules: the call has all of the rule's plain words. */
function mayBeIn(call: ParsedCall, forbidden: string): boolean {
  if (!wordsInCall.has(call)) {
    const lines = call.commands.map(({ prefix, words }) => valuesOf([...prefix, ...words]).join(" "));
    wordsInCall.set(call, lines.join(" ").toLowerCase());
  }
  const words = wordsInCall.get(call) as string;
  const [first = "", ...rest] = forbidden.toLowerCase().split(" ");
  // `python3.12` and `./scripts/deploy.sh` are looked for by what every spelling of them has.
  const program = first.slice(first.lastIndexOf("/") + 1).replace(/[\d.].*/, "");
  const isInterpreter = /^(?:(?:ba|z)?sh|python|node|ruby)$/.test(program);
  const plain = [isInterpreter ? "" : first.startsWith("-") ? first : program, ...rest].filter((word) =>
    /^(?:--)?[a-z][\w:-]*$/.test(word),
  );
  return words !== "" && plain.every((word) => words.includes(word) || isAliasedFlagOrSubcommand(word));
}

function isTool(wanted: string, call: ParsedCall): boolean {
  if (/^(?:bash|shell|run_shell_command)$/i.test(wanted)) return isShellTool(call.tool);
  const tool = call.tool.toLowerCase();
  if (matchesWildcard(wanted.toLowerCase(), withoutServer(tool))) return true;
  return spellingsOfTool(wanted).some((spelling) => matchesWildcard(spelling, tool));
}

/** "." is the top folder alone. Any other takes in the folders below it. */
function isInFolder(path: string | undefined, folder: string): boolean {
  return path !== undefined && (folder === "." ? path === "." : matchesGlob(`./${folder}`, path));
}

function isGivenContent(
  { when: { content = "" }, isFromProse }: RuleCondition,
  { words, input = "" }: Command,
): boolean {
  const text = `${valuesOf(words.slice(1)).join(" ")}\n${textOf(words.slice(1))}\n${input}`;
  return isFromProse ? text.toLowerCase().includes(content.toLowerCase()) : text.includes(content);
}

/** The files that a command names, writes or stages. */
function filesOf(command: Command, call: ParsedCall, checkout: Checkout): string[] {
  const named = withInner(command).flatMap(({ operands }) => valuesOf(operands));
  const sweeps = named.length === 0 || named.some((operand) => isGlob(operand) || !/[^./]\.\w+$/.test(operand));
  return [
    ...named.map((operand) => resolvePath(call.location, command.folder ?? ".", operand)),
    ...call.writes.filter((write) => write.command === command).map(({ path }) => path),
    ...(sweeps ? filesStagedBy(command, checkout) : []),
  ];
}

function isForbiddenWrite(rule: RuleCondition, write: FileWrite, checkout: Checkout): boolean {
  const { file, content } = rule.when;
  const { path, deletes = false, command } = write;
  if (rule.writes && deletes !== (rule.writes === "deleting")) return false;
  if (rule.isFromProse && command?.program === "mkdir" && rule.writes !== "creating") return false;
  if (rule.contentAs && !isInRepository(path)) return false;
  if (content && !addsText(rule, write, () => currentText(path, checkout))) return false;
  // `rm -r api` and `rm api/*` reach `api/schema.json` without naming it.
  const reaches = (glob: string): boolean =>
    (deletes && isWithin(glob, path)) ||
    (command !== undefined && path.includes("*") && !glob.includes("*") && matchesGlob(`./${path}`, glob));
  const isNamed = (): boolean => pathsWritten(write, checkout).some((each) => isForbiddenPath(rule, each, checkout));
  if (file && !isNamed() && !reaches(file.replace(/^\.\//, ""))) return false;
  return rule.writes !== "creating" || !existsInCheckout(path, checkout);
}

function isForbiddenPath({ when }: RuleCondition, path: string, checkout: Checkout): boolean {
  const { file = "", except } = when;
  if (isExceptedPath(except, path)) return false;
  if (isAbsolute(file)) return matchesGlob(resolvePath(checkout, ".", file).replace(/^(?![/~]|\w:)/, "./"), path);
  if (isInRepository(path)) return matchesGlob(file, path);
  // Where the repository is not known, a path may be in it all the same.
  if (checkout.root === "") return matchesGlob(`**/${file.replace(/^\.\//, "")}`, path);
  return !isTemporary(path) && !file.includes("/") && matchesGlob(file, path.split("/").at(-1) as string);
}

/** What `unless_after` still asks for, given the commands that come earlier in the same call. */
function stillRequired(rule: RuleCondition, command: Command | undefined, call: ParsedCall): RuleMatch[] {
  const earlier = commandsBefore(command, call);
  const lastWriter = earlier.findLastIndex((each) =>
    call.writes.some((write) => write.command === each && outdatesChecks(write, call)),
  );
  // In `npm test; git commit` the commit is made even if the tests fail.
  const leadsUpTo = ({ words }: Command): boolean =>
    !/;|\|\||(?<![&|\\]\s*)\n/.test(call.text.slice(words.at(-1)?.start, command?.words[0]?.start));
  const passed = earlier
    .slice(Math.max(0, lastWriter))
    .filter((each) => rule.isFromProse || leadsUpTo(each))
    .flatMap((each) => commandHashes(each, call));
  const awaits = requiredCommands(rule.when.unless_after ?? "").filter((text) => !hasPassed(text, passed));
  return awaits.length === 0 ? [] : [lastWriter < 0 ? { awaits } : {}];
}
