import { MAX_COMMANDS, MAX_WORDS, parseBash } from "./bash.js";
import { printedBy, writesOfCommand } from "./file-writes.js";
import { filesWrittenBy, importsOf } from "./imports.js";
import { parseInvocation } from "./invocation.js";
import type { Call, Command, FailureRole, FileWrite, Location, ParsedCall, ShellCommand } from "./parsed-call.js";
import { normalizePath, pathEnd, resolvePath, startFolder } from "./paths.js";
import { parsePowerShell } from "./powershell.js";
import { grammarOf } from "./spellings.js";
import { parseSql, SQL_START } from "./sql.js";
import { parseJsonArguments, parseToolArguments } from "./tool-arguments.js";
import { nestedScript, splitWrappers } from "./wrappers.js";

const SHELL_TOOL = /bash|shell|terminal|exec|^(?:sh|zsh|cmd|pwsh)$|run_?command/i;
const POWERSHELL_TOOL = /powershell|^pwsh$/i;
const SQL_TOOL = /sql|postgres|database|^db$/i;
const MAX_NESTED_SHELLS = 4;
const MAX_FOLDER_LENGTH = 1024;
const ROLES_BY_STRENGTH: FailureRole[] = ["handled", "masked", "decides"];

/** How much of a script is kept. Finding what an error blames costs more for each word than matching a rule does. */
const LIMITS = { forLearning: { commands: 128, words: 256 }, forRules: { commands: MAX_COMMANDS, words: MAX_WORDS } };

const NO_LOCATION: Location = { root: "", cwd: "" };

/**
 * Takes a call apart, as a shell script, as SQL or as JSON arguments. It never throws: what cannot be read is left
 * out. `scriptImports` has the imports of the scripts that the session wrote, by file name.
 */
export function parseCall(
  call: Call,
  location = NO_LOCATION,
  scriptImports: Record<string, string[]> = {},
  limits = LIMITS.forLearning,
): ParsedCall {
  const { tool, action } = call;
  const given = parseJsonArguments(action);
  const wrapped = given && (SHELL_TOOL.test(tool) ? (given.command ?? given.cmd) : (given.sql ?? given.query));
  const text = typeof wrapped === "string" ? wrapped : action;
  const blank: ParsedCall = {
    tool,
    action,
    text,
    location,
    form: "json",
    toolHead: tool,
    target: undefined,
    commands: [],
    arguments: [],
    tables: [],
    columns: [],
    ownChanges: [],
    writes: [],
    isPartial: false,
    scriptImports: { ...scriptImports },
  };
  if ((SQL_TOOL.test(tool) && (!given || text !== action)) || SQL_START.test(text))
    return { ...blank, form: "sql", ...parseSql(text) };
  if (given && !(text !== action && SHELL_TOOL.test(tool))) return withArguments(blank, given);
  blank.form = POWERSHELL_TOOL.test(tool) ? "powershell" : "bash";
  return withCommands(blank, limits);
}

/** As `parseCall`, with all of a long script, since a rule may be about its very last word. */
export const parseWholeCall = (call: Call, location: Location): ParsedCall =>
  parseCall(call, location, {}, LIMITS.forRules);

export const isShellTool = (tool: string): boolean => SHELL_TOOL.test(tool);

export const isShell = ({ form }: ParsedCall): boolean => form === "bash" || form === "powershell";

function withArguments(call: ParsedCall, given: Record<string, unknown>): ParsedCall {
  const { path, writes, isReadOnly, toolHead, arguments: all } = parseToolArguments(call.tool, given);
  const { location } = call;
  const folder = startFolder(location);
  const target = path && { argument: path.name, written: path.value, path: resolvePath(location, folder, path.value) };
  addWrites(call, writes, folder);
  const ownChanges = isReadOnly ? [] : [{ installs: false, names: call.writes.map((write) => write.path) }];
  return Object.assign(call, { toolHead, arguments: all, target, ownChanges });
}

function withCommands(call: ParsedCall, limits: typeof LIMITS.forRules): ParsedCall {
  const folderAfterCds = createCdFollower(call.location);
  const script = shellCommands(call.text, call.form === "powershell");
  call.isPartial = script.length >= limits.commands || script.some(({ words }) => words.length >= limits.words);
  let piped = "";
  for (const { cds, isPowerShell, words: all, ...inShell } of script.slice(0, limits.commands)) {
    const { prefix, wrappers, words } = splitWrappers(all.slice(0, limits.words));
    const invocation = parseInvocation(words, isPowerShell);
    const { folderFlags } = grammarOf(invocation.program);
    const moves = invocation.flags.flatMap(({ name, value, owner }) =>
      value && folderFlags?.test(name) && (invocation.program !== "git" || owner === "git") ? [value] : [],
    );
    const shellFolder = folderAfterCds(withoutReportedCd(cds, call.location));
    const folder = folderAfter(call.location, shellFolder, moves);
    const command: Command = Object.assign(invocation, inShell, { prefix, wrappers, folder, shellFolder });
    call.commands.push(command);

    if (!command.isPiped) piped = "";
    addWrites(call, writesOfCommand(command, piped), folder);
    piped = printedBy(command) || piped;
    for (const [path, imports] of filesWrittenBy(command.input ?? words[1]?.value ?? ""))
      call.scriptImports[pathEnd(path, 1)] = imports;
  }
  return call;
}

/** The commands of a script, with those of the scripts that it hands to `bash -c`, `eval` and the like. */
function shellCommands(script: string, isPowerShell: boolean, depth = 0): (ShellCommand & { isPowerShell: boolean })[] {
  const found: ReturnType<typeof shellCommands> = [];
  for (const command of isPowerShell ? parsePowerShell(script) : parseBash(script)) {
    if (found.length >= MAX_COMMANDS) break;
    found.push({ isPowerShell, ...command });
    const nested = depth < MAX_NESTED_SHELLS && nestedScript(splitWrappers(command.words).words, command.input);
    for (const inner of nested ? shellCommands(nested.script, nested.form === "powershell", depth + 1) : [])
      found.push({
        ...inner,
        role: ROLES_BY_STRENGTH.find((role) => role === inner.role || role === command.role) as FailureRole,
        cds: [...command.cds, ...inner.cds],
        hidesErrors: inner.hidesErrors || command.hidesErrors,
      });
  }
  return found;
}

/** After a call, some clients report the folder that its `cd` led to, and not the one that it started in. */
function withoutReportedCd(cds: string[], location: Location): string[] {
  const isThere = cds[0] !== undefined && `/${startFolder(location)}`.endsWith(`/${normalizePath(cds[0])}`);
  return isThere ? cds.slice(1) : cds;
}

/** Gives the folder that some `cd`s lead to. A command mostly has those of the one before, which are followed only once. */
function createCdFollower(location: Location): (cds: readonly string[]) => string | undefined {
  const steps: { target: string; folder: string | undefined }[] = [];
  const current = (): string | undefined => (steps.length > 0 ? steps.at(-1)?.folder : startFolder(location));
  return (cds) => {
    const firstOther = steps.findIndex(({ target }, at) => target !== cds[at]);
    if (firstOther >= 0) steps.length = firstOther;
    for (const target of cds.slice(steps.length)) {
      const folder = folderAfter(location, current(), [target]);
      steps.push({ target, folder: folder && folder.length > MAX_FOLDER_LENGTH ? undefined : folder });
    }
    return current();
  };
}

function folderAfter(location: Location, start: string | undefined, cds: readonly string[]): string | undefined {
  let folder = start;
  for (const target of cds) {
    if (target.includes("--show-toplevel")) folder = ".";
    else if (/[$`]|^-$/.test(target)) folder = undefined;
    else if (folder !== undefined || /^[/~]/.test(target)) folder = resolvePath(location, folder ?? ".", target);
  }
  return folder;
}

/** Adds writes to a call with their paths resolved. Those whose place cannot be known are left out. */
function addWrites(call: ParsedCall, writes: FileWrite[], folder: string | undefined): void {
  const resolved = writes
    .filter(({ path }) => path !== "" && !path.startsWith("$") && (folder !== undefined || /^[/~]/.test(path)))
    .map((write) => ({ ...write, path: resolvePath(call.location, folder ?? ".", write.path) }));
  for (const { path, added, deletes } of resolved)
    if (!deletes && /\.(?:py|[cm]?[jt]s)$/.test(path)) call.scriptImports[pathEnd(path, 1)] = importsOf(added);
  call.writes.push(...resolved);
}
