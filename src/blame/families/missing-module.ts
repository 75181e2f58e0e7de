import { importsOf, withoutTripleQuoted } from "../../calls/imports.js";
import { innermost, textOf, valuesOf } from "../../calls/invocation.js";
import type { Command, ParsedCall } from "../../calls/parsed-call.js";
import { pathEnd } from "../../calls/paths.js";
import { INTERPRETER } from "../../calls/programs.js";
import type { Family, Suspect } from "./family.js";
import { fixByPrefix, fixByProgram, sameWords } from "./find-fix.js";

export const missingModule: Family = {
  name: "module",
  summary: "module not installed",
  scope: "machine",
  recurrence: 0.93,
  mayBeAccidental: true,
  curedBy: "dependencies",
  errors: ["No module named NAME", "Cannot find (?:module|package) NAME", "cannot load such file -- NAME"],
  suspects: (call) => call.commands.flatMap((command) => modulesOf(command, call)),
  findFix(failed, retry) {
    // The same import, started another way. Without the import, the retry only gave up on the module.
    const kept = retry.suspects.filter(({ names }) => names[0] === failed.names[0]);
    const again = { ...retry, commands: kept.flatMap(({ command }) => command ?? []) };
    const interpreter = { ...failed, label: failed.command?.program ?? "" };
    const other = kept.find(({ key, command }) => key !== failed.key && command && isRerun(command, failed));
    return fixByPrefix(interpreter, again) ?? fixByProgram(failed, again) ?? (other && { fix: other.label });
  },
};

const isRerun = (command: Command, failed: Suspect): boolean =>
  sameWords(command.words.slice(-1), failed.command?.words.slice(-1) ?? []);

/** The interpreter that a command starts, with any runner before it, and what that is given to run. */
export function interpreterRun(command: Command): { launcher: string; first: string; second: string } | undefined {
  const runs = INTERPRETER.test(command.program) && !command.subcommands.length ? command : innermost(command);
  if (!INTERPRETER.test(runs.program) || !runs.words[0]) return undefined;
  const paths = valuesOf(command.prefix).flatMap((value) => /^(?:sudo$|\w*PATH=)/.exec(value) ?? []);
  const start = command.words.slice(0, command.words.indexOf(runs.words[0]));
  const launcher = [...paths, textOf(start), pathEnd(runs.words[0].value, 3)].filter(Boolean).join(" ");
  const rest = valuesOf(runs.words.slice(1));
  const at = rest.findIndex((word) => /^(?:-[mce]?$|[^-])/.test(word));
  const [first = "-", second = ""] = at < 0 ? [] : rest.slice(at);
  return { launcher, first, second };
}

function modulesOf(command: Command, { scriptImports }: ParsedCall): Suspect[] {
  const run = interpreterRun(command);
  if (!run) return [];
  const { launcher, first, second } = run;
  const isPython = /python/.test(launcher);
  // Node looks for a package from the folder that it runs in.
  const place = isPython || command.folder === "." ? "" : ` in ${command.folder}`;
  const suspect = (start: string, name: string, label: string): Suspect => ({
    key: `module ${start} ${name}${place}`,
    label: `${label}${place || (isPython ? "" : " in the top folder")}`,
    names: [name],
    command,
    // What is missing below a package's top is a matter of its version.
    ...(isPython && name.includes(".") && { recurrence: 0.85 }),
  });
  const importing = (start: string, name: string): Suspect =>
    suspect(start, name, isPython ? `${launcher} -c "import ${name}"` : `${launcher} -e "require('${name}')"`);

  if (first === "-m") return [suspect(launcher, second, `${launcher} -m ${second}`)];
  if (first.startsWith("-"))
    return importsOf(withoutTripleQuoted(first === "-" ? (command.input ?? "") : second)).map((name) =>
      importing(launcher, name),
    );
  // A script finds modules from its own folder, and not from the working folder.
  const start = first.includes("/") ? `${launcher} ${pathEnd(first, 2).replace(/[^/]*$/, "")}` : launcher;
  const file = pathEnd(first, 1);
  return (Object.hasOwn(scriptImports, file) ? (scriptImports[file] ?? []) : []).map((name) => ({
    ...importing(start, name),
    // The script may since have changed, and the module may be one of the project's own.
    recurrence: 0.8,
  }));
}
