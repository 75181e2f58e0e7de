import { existsSync, realpathSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { Command } from "commander";
import type { MemoryHandle } from "../../memory/handle.js";
import { pluralize } from "../../render/stored-text.js";
import { resolveSymlink, writeFileAtomically } from "../../runtime/atomic-write.js";
import { errorMessage, MemoryError } from "../../runtime/errors.js";
import { findCheckoutRoot } from "../../settings/project.js";
import { readTextIfExists, requireWritable } from "../../setup/files.js";
import { lessonsSharedIn, planShare, type SharePlan } from "../../setup/share.js";
import { thisTerminal } from "../../setup/terminal.js";
import { withMemory } from "../command.js";

export const share = new Command("share")
  .description("Write this project's rules and confirmed lessons into a marked block of AGENTS.md, for the team")
  .option("--file <path>", "Write into this file; default: AGENTS.md at the top of the repository")
  .option("-y, --yes", "Write without asking")
  .option("--dry-run", "Show the change, and write nothing")
  .action(async () => {
    const { file: given, yes = false, dryRun = false, json = false } = share.optsWithGlobals();
    const file = given ? resolve(given) : defaultFile();
    const name = relative(process.cwd(), file);
    const terminal = thisTerminal(json);

    await withMemory(share, async (handle) => {
      const { added, removed, machine_only } = await plan(handle, file, name);
      const finish = (status: string, ...lines: string[]): void => {
        terminal.say(lines);
        if (json) process.stdout.write(`${JSON.stringify({ status, file, added, removed, machine_only }, null, 2)}\n`);
      };
      if (machine_only > 0) terminal.say([`Left out: ${pluralize(machine_only, "lesson")} about one machine only.`]);
      if (added.length + removed.length === 0)
        return finish("unchanged", `Nothing new to share: no rule or confirmed lesson is missing from ${name}.`);
      terminal.say([`${name}:`, ...removed.map((line) => `  - ${line}`), ...added.map((line) => `  + ${line}`)]);
      if (dryRun) return finish("dry_run", "Dry run: nothing was changed.");
      if (!yes && !terminal.confirm) {
        process.stderr.write(
          "mistake-memory: Nothing was changed, as there is no terminal to ask in. Pass --yes to write this.\n",
        );
        process.exitCode = 2;
        return finish("unconfirmed");
      }
      if (!yes && !(await terminal.confirm?.(`Change ${name}?`))) return finish("declined", "Nothing was changed.");
      // Worked out afresh, as the file may have been edited while the question was open.
      const { text } = await plan(handle, file, name);
      withFileErrors(name, () => {
        requireWritable(file);
        writeFileAtomically(file, text, { mode: 0o666 });
      });
      finish("changed", `Changed ${name}. Commit it to share it.`);
    });
  });

/** A repository is not trusted, so its AGENTS.md may not be a link to a file elsewhere. */
function defaultFile(): string {
  const root = realpathSync(findCheckoutRoot(process.cwd()) ?? process.cwd());
  const file = join(root, "AGENTS.md");
  const destination = existsSync(file) ? realpathSync(file) : withFileErrors("AGENTS.md", () => resolveSymlink(file));
  if (!/^\.\.|^\.git[\\/]|^[a-z]:/i.test(relative(root, destination))) return file;
  throw new MemoryError(
    "invalid_file",
    "AGENTS.md is a link that leads out of the repository. Name the file to write with --file.",
  );
}

async function plan({ call }: MemoryHandle, file: string, name: string): Promise<SharePlan & { machine_only: number }> {
  const text = withFileErrors(name, () => readTextIfExists(file)) ?? "";
  const reply = await call("shareable", { shared: lessonsSharedIn(text, name) });
  return { ...planShare(text, name, reply), machine_only: reply.machine_only };
}

/** Turns a failure to read or write the file into an error that says what to do. */
function withFileErrors<Result>(name: string, work: () => Result): Result {
  try {
    return work();
  } catch (cause) {
    throw new MemoryError(
      "invalid_file",
      `${name}: ${errorMessage(cause)}. Mend it, or pass another --file. Nothing was changed.`,
      { cause },
    );
  }
}
