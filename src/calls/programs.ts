import { commandsBefore, innermost, valuesOf, withInner } from "./invocation.js";
import type { Change, Command, Invocation, ParsedCall } from "./parsed-call.js";

// What common commands are for. Each pattern is tried on a command's head, followed by its arguments.

/** Commands that change nothing. */
const READ_ONLY =
  /^(?:cd|pwd|ls|ll|cat|head|tail|nl|less|wc|sort|uniq|cut|tr|awk|jq|e?grep|rg|ag|fd|tree|stat|file|du|df|diff|cmp|which|whereis|type|command|echo|printf|true|set|sleep|date|env|printenv|whoami|ps|test|\[|man|od|xxd|basename|dirname|(?:get|select|where|measure|format|test|write)-[a-z]+|set-location)(?: |$)|^sed(?!.* (?:-\w*i|--in-place))|^find(?!.* -(?:delete|exec))|^git (?:status|log|diff|show|grep|blame|ls-files|rev-parse)\b|^(?:pip3?|npm|pnpm|conda|brew) (?:list|ls|show|freeze|view|info)\b| --(?:help|version)$/;

/** Commands that only lead up to the one that matters, or trim what it prints. */
const PLUMBING =
  /^(?:cd|pushd|popd|pwd|echo|printf|true|set|export|source|\.|sleep|tee|head|tail|sort|uniq|wc|cut|tr|set-location|select-object|out-string)(?: |$)/;

/** Commands that install software. The group is what they install. */
const INSTALLS =
  /^(?:pip[\d.x]*|uv(?: pip| tool)?|poetry|conda|mamba|npm|pnpm|yarn|bun|apt(?:-get)?|dnf|yum|apk|brew|winget|choco|scoop|cargo|go|gem|bundle|composer|rustup(?: component| toolchain)?|nvm|mise|asdf|make|gh extension) (?:install|binstall|add|i|ci|sync|get|use|activate)(?= |$)(.*)|^(?:corepack |yarn$)|setup\.py (?:install|develop)|^(?:venv|ensurepip)\b/;

/** Commands that change where the rest of the shell finds programs and modules. */
const SETS_UP_SHELL = /^(?:source|\.|alias) |^export .*(?:PATH|VIRTUAL_ENV)=/;

/** Commands for which exit status 1 is an answer: no match, a difference, false. */
const STATUS_IS_ANSWER =
  /^(?:[ezf]?grep|rg|ag|pgrep|pkill|diff|cmp|test|\[|which|type|command|lsof|false|git (?:grep|diff|check-ignore|merge-base|config)|npm (?:outdated|audit|view|ls)|gh (?:pr checks|run watch))(?: |$)/;

const CHECKER =
  "pytest|py\\.test|unittest|tox|nox|jest|vitest|mocha|playwright|rspec|phpunit|ctest|eslint|oxlint|biome|prettier|ruff|black|flake8|pylint|mypy|pyright|tsc|shellcheck|golangci-lint|staticcheck|markdownlint(?:-cli2)?|rubocop|pre-commit|prek|vale|actionlint";
const CHECK_JOB = "test|lint|check|clippy|vet|build|compile|fmt|format|tsc|validate|verify|e2e|spec|coverage|audit";
/** Test runners, linters and compilers, whose job is to fail when the code is wrong. */
const CHECKS = new RegExp(
  [
    `^(?:(?:npm|pnpm|yarn|bun)(?: run)? )?(?:${CHECKER})(?: |$)`,
    `^(?:npm|pnpm|yarn|bun|deno|cargo|go|make|just|task|mise|turbo|nx|mvnw?|gradlew?|dotnet|swift|mix|rake)(?: run| task)? [\\w:-]{0,40}(?:${CHECK_JOB})`,
    "^node --test",
  ].join("|"),
);

/** Commands that print a log, whose errors are not the call's own. */
const SHOWS_LOG =
  /^(?:cat|head|tail|less|sed|awk|e?grep|rg|get-content) .*\.(?:log|out|output|err)(?: |$)|^(?:journalctl|dmesg)\b| (?:logs|--log|--log-failed)(?: |$)/;

/** Commands that print text from elsewhere, such as a file or a diff, which may quote any error. */
const SHOWS_TEXT =
  /^(?:cat|head|tail|nl|less|sed|awk|e?grep|rg|jq|diff|curl|get-content|git (?:log|show|diff|grep|blame)|gh (?:api|\w+ (?:view|diff)))(?: |$)/;

export const INTERPRETER = /^(?:python[\d.]*|node|tsx|bun|ruby|perl|php|bash|sh)$/;

/** The head first, so that `git -C api log` reads as `git log -C api`. */
function commandText({ head, words, subcommands }: Invocation): string {
  const rest = words.slice(1, 40).filter((word) => !subcommands.includes(word));
  return [head, ...valuesOf(rest)].join(" ").slice(0, 400);
}

const commandTest =
  (pattern: RegExp) =>
  (command: Invocation): boolean =>
    withInner(command).some((each) => pattern.test(commandText(each)));

/** `script/test` is the project's own, and not the system's `test`. */
const isProjectScript = ({ words }: Invocation): boolean => /^[\w.].*\//.test(words[0]?.value ?? "");

export const isReadOnly = (command: Invocation): boolean =>
  command.program === "" || (!isProjectScript(command) && commandTest(READ_ONLY)(command));
export const isPlumbing = (command: Invocation): boolean => command.program === "" || commandTest(PLUMBING)(command);
export const exitCodeIsAnswer = commandTest(STATUS_IS_ANSWER);
export const runsChecks = commandTest(CHECKS);
export const setsUpShell = commandTest(SETS_UP_SHELL);
export const showsLog = commandTest(SHOWS_LOG);
export const showsText = commandTest(SHOWS_TEXT);

/** What a command installs: nothing known (`npm ci`), some packages, or `undefined` if it is no install. */
export function installedBy(command: Invocation): string[] | undefined {
  const match = INSTALLS.exec(commandText(innermost(command)));
  if (!match || isReadOnly(command)) return undefined;
  const packages = valuesOf(innermost(command).operands).filter((word) => match[1]?.includes(word));
  return packages.some((word) => /^\.|\.txt$/.test(word)) || / (?:use|activate)\b/.test(match[0]) ? [] : packages;
}

// What a call changes is worked out only when asked for, since the hook before a call seldom needs it.

/** What a call changes or, with `before`, what it changes before it gets to that command. */
export function changesOf(call: ParsedCall, before?: Command): Change[] {
  const commands = before ? commandsBefore(before, call) : call.commands;
  return [...call.ownChanges, ...commands.flatMap((command) => changeBy(command, call) ?? [])];
}

const changeCache = new WeakMap<Command, Change | undefined>();

export function changeBy(command: Command, call: ParsedCall): Change | undefined {
  if (!changeCache.has(command)) changeCache.set(command, findChange(command, call));
  return changeCache.get(command);
}

function findChange(command: Command, call: ParsedCall): Change | undefined {
  const packages = setsUpShell(command) ? [] : installedBy(command);
  if (packages) return { installs: true, names: packages };
  const writes = call.writes.filter((write) => write.command === command);
  if (isReadOnly(command) && writes.length === 0) return undefined;
  return { installs: false, names: writes.flatMap(({ path, deletes }) => (deletes ? [] : [path])) };
}
