import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { textOf, valuesOf } from "../../calls/invocation.js";
import type { Command, Word } from "../../calls/parsed-call.js";
import { ignoringErrors } from "../../runtime/ignoring-errors.js";
import { escapeRegExp } from "../../text/escape-regexp.js";
import type { Family, FoundFix, Retry, Suspect } from "./family.js";
import { areAlike, fixByFolder } from "./find-fix.js";

const TASK_RUNNER = /^(?:npm|pnpm|yarn|bun|deno|make|just|task|mise|turbo|rake|composer)$/;
const TAKES_SEVERAL = /^(?:make|task|rake)$/;
const MANIFEST =
  /(?:^|\/)(?:package\.json|deno\.jsonc?|composer\.json|makefile|justfile|rakefile|taskfile\.ya?ml|\.?mise\.toml|turbo\.json)$/i;
/** Flags that choose the package whose script is run. */
const SELECTOR = /^(?:--filter|--workspace|--workspaces|--recursive|--workspace-root|-w)$/;

/** Words for one job. A script that does another job is the agent's next task, and no fix. */
const JOBS = [
  /lint|biome|ruff|clippy/,
  /type-?check|types|tsc|check/,
  /test|jest|spec/,
  /fmt|format|prettier/,
  /dev|start|serve/,
  /build|compile|bundle/,
];

/** A script, task or target that a package does not define. */
export const missingScript: Family = {
  name: "script",
  summary: "no such script or program",
  scope: "package",
  recurrence: 0.97,
  mayBeAccidental: true,
  errors: [
    "(?:missing script:?|script not found|find a script named|no rule to make target|task not found:) NAME",
    "(?:command|task|script) NAME (?:not found|does not exist|is not defined)",
    "packages has an? NAME script",
    "(?:no task|does not contain recipe|know how to build task|could not find task|failed to spawn:) NAME",
    "^sh: (?:(?:line )?\\d+: )?NAME: (?:command )?not found",
  ],
  suspects: ({ commands }) => commands.flatMap(scriptsOf),
  isCuredOnDisk: ({ names: [script = ""], folder = "." }, { root }) => definesScript(join(root, folder), script),
  isCuredBy: ({ writes }, script) => writes.some(({ path, added }) => MANIFEST.test(path) && added.includes(script)),
  findFix(failed, retry) {
    const same = retry.suspects.filter(({ key }) => key === failed.key).flatMap(({ command }) => command ?? []);
    return fixByFolder(failed, { ...retry, commands: same }) ?? fixByScript(failed, retry);
  },
};

function scriptsOf(command: Command): Suspect[] {
  const { program, subcommands, operands, flags, inner } = command;
  if ((!TASK_RUNNER.test(program) && !inner) || /^python/.test(program)) return [];
  const named = subcommands.filter(({ value }) => !/^(?:run|run-script|task)$/.test(value));
  const first = inner?.words[0] ?? named.at(-1) ?? operands[0];
  const more = TAKES_SEVERAL.test(program)
    ? operands.filter((word) => word !== first && /^[a-z][\w:-]*$/i.test(word.value))
    : [];
  return [first ?? [], ...more]
    .flat()
    .filter((word) => !word.isDynamic)
    .map((word) => {
      const selectors = (spelling: "name" | "standardName"): string[] =>
        flags
          .filter(({ standardName, word: { start } }) => SELECTOR.test(standardName) && start < word.start)
          .flatMap((flag) =>
            flag.value && !valuesOf(subcommands).includes(flag.value) ? [flag[spelling], flag.value] : [flag[spelling]],
          );
      const before = valuesOf(subcommands.filter((each) => each !== first));
      const label = [program, ...selectors("name"), ...before, word.value].join(" ");
      // `pnpm lint` and `pnpm run lint` are one mistake, and so are `-F api` and `--filter api`.
      const keyWith = (given: string[]): string =>
        ["task", program, ...given, ...(inner ? ["exec"] : []), word.value].join(" ");
      const [key, asWritten] = [keyWith(selectors("standardName")), keyWith(selectors("name"))];
      return {
        key,
        otherKey: asWritten === key ? undefined : asWritten,
        label,
        names: [word.value],
        command,
        invocation: command,
        word,
      };
    });
}

/** Whether a folder's package.json, Makefile or the like has a script of some name, or its packages such a program. */
function definesScript(folder: string, script: string): boolean {
  const definition = new RegExp(
    `^[ \\t]*(?:\\[tasks\\.)?"?${escapeRegExp(script)}"?(?: [\\w =]*)?(?::(?![\\w=])|\\]| ?=)`,
    "m",
  );
  const defines = (name: string): boolean => {
    const text = readFileSync(join(folder, name), "utf8");
    if (!name.endsWith(".json")) return definition.test(text);
    const { scripts, tasks } = JSON.parse(text);
    return script in { ...scripts, ...tasks };
  };
  const isInManifest = (): boolean => readdirSync(folder).some((name) => MANIFEST.test(name) && defines(name));
  return existsSync(join(folder, "node_modules/.bin", script)) || (ignoringErrors(isInManifest) ?? false);
}

/** What a runner starts needs its arguments, such as `tsc --noEmit`, but not the files of this one call. */
function withoutFiles({ words, inner, operands }: Command): string {
  const isFile = (word: Word | undefined): boolean =>
    /^[^-].*[./]|^\.$/.test(word?.value ?? "") && (inner?.operands ?? operands).includes(word as Word);
  return textOf(
    words.filter((word, at) => !isFile(word) || /^(?:-p|--project|--config)$/.test(words[at - 1]?.value ?? "")),
  );
}

function fixByScript({ names, command: failed, key }: Suspect, { suspects }: Retry): FoundFix | undefined {
  const [name = ""] = names;
  const jobsOf = (script: string): RegExp[] => JOBS.filter((job) => job.test(script));
  for (const { names: [other = ""] = [], command, label, key: otherKey } of suspects) {
    if (!command || otherKey === key || command.folder !== failed?.folder) continue;
    if (/^(?:install|i|ci|add|ls|list|why|tasks)$/.test(other)) continue;
    // The flags that the failed call had too belong to that one call.
    const hasNewFlags = command.flags.some(({ name: flag }) => !failed?.flags.some((old) => old.name === flag));
    const fix = command.inner || (name !== other && hasNewFlags) ? withoutFiles(command) : label;
    // `lint:fix` does more than `lint` was asked to.
    if (/\b(?:fix|write)$/.test(other) && !/\b(?:fix|write)$/.test(name)) continue;
    const [jobs, otherJobs] = [jobsOf(name), jobsOf(other)];
    if (name === other || areAlike(name, other) || jobs.some((job) => otherJobs.includes(job))) return { fix };
    if (jobs.length === 0 || otherJobs.length === 0 || /check/.test(other)) return { fix, isDoubtful: true };
  }
  return undefined;
}
