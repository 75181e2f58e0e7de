import {
  isDryRun,
  parseCommands,
  positionalsOf,
  programsRunBy,
  scriptRunBy,
  spellingsOf,
} from "../calls/command-pattern.js";
import { innermost, textOf } from "../calls/invocation.js";
import { isShell } from "../calls/parse-call.js";
import type { Command, FileWrite, Invocation, ParsedCall } from "../calls/parsed-call.js";
import { isInRepository, isTemporary } from "../calls/paths.js";
import { isPlumbing } from "../calls/programs.js";
import { standardProgram } from "../calls/spellings.js";
import { spellingsOfTool, withoutServer } from "../calls/tool-names.js";
import { hashText } from "../text/fingerprint.js";

// For `unless_after`, a session keeps the commands that have passed since its last write. Successful calls are not
// stored, so it keeps each as the hashes of its words, in their standard spelling.

const MAX_COMMANDS = 60;
const MAX_WORDS = 24;
/** Flags that change only what a command prints. */
export const COSMETIC = /^(?:-[vq]+|--(?:verbose|quiet|silent|(?:no-)?color|reporter|tb))$/;
/** What shows that a check failed, where a pipe has hidden its exit code. */
const FAILED =
  /\b[1-9]\d* (?:failed|fail|failing|errors?)\b|^(?:--- )?FAIL|^# fail [1-9]|^error(?:\[|:| TS)|: error |npm (?:ERR!|error)|ELIFECYCLE|test result: FAILED|task failed|command not found/m;

/** A script with such an ending does all that the plain one does: `test:all` is also `test`. */
const WHOLE_SUITE = /:(?:ci|all|full)$/;

const hashed = (words: string[]): string[] => words.map((word) => hashText(word).slice(0, 6));

const wordsOf = (invocation: Invocation, positionals: string[]): string[] => [
  `program ${standardProgram(invocation.program)}`,
  // `npm test` is not `npm install test`.
  `first ${(positionalsOf(invocation)[0] ?? "").replace(WHOLE_SUITE, "")}`,
  ...invocation.flags.map(({ standardName }) => standardName).filter((name) => !COSMETIC.test(name)),
  ...positionals,
];

/** What a command is remembered as: one entry for it, and one for each program that it starts. */
export function commandHashes(command: Command, call: ParsedCall): string[] {
  if (isPlumbing(command) || isDryRun(innermost(command))) return [];
  return programsRunBy(command).map((each) => {
    const spellings = spellingsOf(each, command, call.location).flatMap((word) => [
      word,
      word.replace(WHOLE_SUITE, ""),
    ]);
    return hashed([...new Set(wordsOf(each, spellings))].slice(0, MAX_WORDS)).join(" ");
  });
}

/** What a tool is remembered as: its name with and without that of its MCP server. */
function toolHashes({ tool }: ParsedCall): string {
  const name = tool.toLowerCase();
  return hashed([`tool ${name}`, `tool ${withoutServer(name)}`]).join(" ");
}

/** Whether a command or a tool that someone wrote down is among those that have passed. */
export function hasPassed(text: string, passed: readonly string[]): boolean {
  const asTool = hashed(spellingsOfTool(text).map((name) => `tool ${name}`));
  if (passed.some((entry) => asTool.some((hash) => entry.includes(hash)))) return true;
  const inner = innermost(parseCommands(text)[0] as Command);
  const pattern = scriptRunBy(inner) ?? inner;
  const [program = "", first = "", ...rest] = wordsOf(pattern, positionalsOf(pattern));
  const needed = hashed([program, ...(pattern.subcommands.length > 0 ? [first] : []), ...rest]);
  return passed.some((entry) => needed.every((hash) => entry.includes(hash)));
}

/** The commands of an `unless_after`, each as text. */
export const requiredCommands = (unlessAfter: string): string[] =>
  parseCommands(unlessAfter)
    .filter((command) => !isPlumbing(command))
    .map(({ words }) => textOf(words));

/** A scratch file, a log or an empty folder is no change that a check would have to see. */
export function changesProject({ path, command }: FileWrite, { location }: ParsedCall): boolean {
  if (command?.program === "mkdir" || /\.(?:log|out)$|^\.git\//.test(path)) return false;
  return location.root === "" ? !isTemporary(path) : isInRepository(path);
}

/** A check that has passed need not run again for a change to a document. */
export const outdatesChecks = (write: FileWrite, call: ParsedCall): boolean =>
  changesProject(write, call) && !/\.(?:md|markdown)$/i.test(write.path);

/** What has passed since the last write, after one more call. */
export function passedAfter(
  before: readonly string[],
  call: ParsedCall,
  { ok, output }: { ok: boolean; output: string },
): { passed: string[]; wrote: boolean } {
  const writes = call.writes.filter((write) => changesProject(write, call) && (ok || write.command));
  const outdating = writes.filter((write) => outdatesChecks(write, call));
  const lastWriter = Math.max(-1, ...outdating.map(({ command }) => call.commands.indexOf(command as Command)));
  const succeeded = call.commands
    .slice(Math.max(0, lastWriter))
    .filter(({ role }) => ok && (role === "decides" || !FAILED.test(output)));
  const added = succeeded.flatMap((command) => commandHashes(command, call));
  if (ok && !isShell(call)) added.push(toolHashes(call));
  const kept = outdating.length > 0 ? [] : before.filter((entry) => !added.includes(entry));
  return { passed: [...kept, ...new Set(added)].slice(-MAX_COMMANDS), wrote: writes.length > 0 };
}
