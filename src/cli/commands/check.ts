import { Command } from "commander";
import { workspaceAt } from "../../guard/workspace.js";
import { renderCheck } from "../../render/check.js";
import { MemoryError } from "../../runtime/errors.js";
import { print, withMemory } from "../command.js";

export const check = new Command("check")
  .description("Say what the guard would do with a call here, and why. Nothing is run")
  .argument("<call...>", "A command in quotes or, with --tool, the tool's arguments as JSON")
  .option("--tool <name>", "The tool that is called", "bash")
  .option("--session <id>", "Judge it as part of this session; default: of a new one")
  .allowUnknownOption()
  .action((words: string[]) =>
    withMemory(check, async ({ memory, settings }) => {
      const { tool, session = "check" } = check.opts();
      const call = { tool, action: words.length === 1 ? (words[0] as string) : words.map(quotedForShell).join(" ") };
      if (call.action.trim() === "")
        throw new MemoryError(
          "invalid_argument",
          'Give the call to check, as in: mistake-memory check "git push --force".',
        );
      const cwd = process.cwd();
      const site = { cwd, root: workspaceAt(cwd).root, session };
      const reply = await memory.check({ ...call, ...site });
      print(check, reply, () => renderCheck(reply, settings.guard_mode));
    }),
  );

/** The shell has taken the quotes off a call that was given as several words. */
const quotedForShell = (word: string): string => (/\s/.test(word) ? `'${word.replaceAll("'", "'\\''")}'` : word);
