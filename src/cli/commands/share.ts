import { existsSync, lstatSync, realpathSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { Command } from "commander";
import { workspaceAt } from "../../calls/call-site.js";
import type { MemoryHandle } from "../../memory/handle.js";
import { oneLine, pluralize } from "../../render/stored-text.js";
import { resolveSymlink, writeFileAtomically } from "../../runtime/atomic-write.js";
import { errorMessage, MemoryError } from "../../runtime/errors.js";
import type { ShareableReply } from "../../schemas/rules.js";
import { findCheckoutRoot } from "../../settings/project.js";
import { readTextIfExists, requireWritable } from "../../setup/files.js";
import { lessonsSharedIn, planShare, type SharePlan, translationsToShare } from "../../setup/share.js";
import { askConsent, thisTerminal } from "../../setup/terminal.js";
import { fail, print, withMemory } from "../command.js";

export const share = new Command("share")
  .description(
    "Write this project's rules, translations and confirmed lessons into a marked block of AGENTS.md, for the team",
  )
  .option(
    "--file <path>",
    "Write into this file; default: AGENTS.md, or else the instruction file that the repository has",
  )
  .option("-y, --yes", "Write without asking")
  .option("--dry-run", "Show the change, and write nothing")
  .action(async () => {
    const { file: given, yes = false, dryRun = false, json = false } = share.optsWithGlobals();
    const file = given ? resolve(given) : defaultFile();
    const name = relative(process.cwd(), file);
    const terminal = thisTerminal(json);

    await withMemory(share, async (handle) => {
      const { added, removed, machine_only, left_out } = await plan(handle, file, name);
      const finish = (status: string, ...lines: string[]): void => {
        terminal.say(lines);
        print(share, { status, file, added, removed, machine_only, left_out });
      };
      if (machine_only > 0) terminal.say([`Left out: ${pluralize(machine_only, "lesson")} about one machine only.`]);
      terminal.say(
        (left_out ?? []).map(({ id, action, reason }) => oneLine(`Not shared, as ${reason}: ${action} (lesson ${id})`)),
      );
      if (added.length + removed.length === 0)
        return finish("unchanged", `Nothing new to share: no rule or confirmed lesson is missing from ${name}.`);
      terminal.say([`${name}:`, ...removed.map((line) => `  - ${line}`), ...added.map((line) => `  + ${line}`)]);
      const answer = await askConsent({ dryRun, yes }, terminal, `Change ${name}?`);
      if (answer === "unconfirmed")
        fail("Nothing was changed, as there is no terminal to ask in. Pass --yes to write this.", 2);
      if (answer !== "agreed") return finish(answer);
      // Worked out afresh, as the file may have been edited while the question was open.
      const { text } = await plan(handle, file, name);
      withFileErrors(name, () => {
        requireWritable(file);
        writeFileAtomically(file, text, { mode: 0o666 });
      });
      finish("changed", `Changed ${name}. Commit it to share it.`);
    });
  });

/** A new AGENTS.md would not be read by the clients of a repository that has only another of these. */
const SHARED_FILES = ["AGENTS.md", "CLAUDE.md", ".claude/CLAUDE.md", "GEMINI.md", ".github/copilot-instructions.md"];

/** A repository is not trusted, so its file may not be a link to one elsewhere. */
function defaultFile(): string {
  const root = realpathSync(findCheckoutRoot(process.cwd()) ?? process.cwd());
  const name = SHARED_FILES.find((each) => lstatSync(join(root, each), { throwIfNoEntry: false })) ?? "AGENTS.md";
  const file = join(root, name);
  const destination = existsSync(file) ? realpathSync(file) : withFileErrors(name, () => resolveSymlink(file));
  if (!/^\.\.|^\.git[\\/]|^[a-z]:/i.test(relative(root, destination))) return file;
  throw new MemoryError(
    "invalid_file",
    `${name} is a link that leads out of the repository. Name the file to write with --file.`,
  );
}

async function plan(
  { call }: MemoryHandle,
  file: string,
  name: string,
): Promise<SharePlan & Pick<ShareableReply, "machine_only" | "left_out">> {
  const text = withFileErrors(name, () => readTextIfExists(file)) ?? "";
  const reply = await call("shareable", { shared: lessonsSharedIn(text, name) });
  const translated = await translationsToShare(workspaceAt(process.cwd()).root, (await call("rules")).records);
  return { ...planShare(text, name, reply, translated), machine_only: reply.machine_only, left_out: reply.left_out };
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
