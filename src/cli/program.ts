import { Command, CommanderError, Help } from "commander";
import { type ErrorCode, MemoryError } from "../runtime/errors.js";
import { VERSION } from "../runtime/version.js";
import { Settings } from "../settings/schema.js";
import { fail } from "./command.js";
import { COMMANDS, settings } from "./commands/index.js";
import { plugin } from "./commands/plugin.js";
import { serve } from "./commands/serve.js";
import { optionsFor } from "./options.js";

const USAGE_ERRORS: readonly ErrorCode[] = ["invalid_argument", "invalid_setting", "too_large"];

/** The program's own help lists the commands first, by their names alone. */
const COMMANDS_FIRST: Partial<Help> = {
  subcommandTerm: (command) => command.name(),
  formatHelp(command, helper) {
    const sections = Help.prototype.formatHelp.call(helper, command, helper).trimEnd().split("\n\n");
    const isOptions = (section: string): number => Number(section.startsWith("Options:"));
    const more = "`mistake-memory help COMMAND` has a command's flags, and `mistake-memory settings` the settings.";
    return `${[...sections.sort((a, b) => isOptions(a) - isOptions(b)), more].join("\n\n")}\n`;
  },
};

function createProgram(): Command {
  const program = new Command("mistake-memory")
    .description(
      "Stops coding agents from repeating their mistakes and breaking your rules. Start with `mistake-memory init`. With no command, it serves MCP over stdio.",
    )
    .configureHelp(COMMANDS_FIRST)
    .commandsGroup("Other commands:")
    .helpCommand(true)
    .version(VERSION)
    .enablePositionalOptions();
  for (const command of COMMANDS) program.addCommand(command);
  program.addCommand(plugin, { hidden: true });

  // Each command takes the settings itself, so that a value such as `--feedback "--store is wrong"` is not mistaken for one.
  for (const command of [program, ...COMMANDS, ...COMMANDS.flatMap(({ commands }) => commands)]) {
    command.exitOverride().option("--json", "Print the reply as JSON");
    // Anyone on the machine can see a flag with `ps`, so the token has none.
    for (const option of optionsFor(Settings, ["token"])) {
      const isShown =
        command === settings || (command !== program && ["--store", "--project"].includes(option.long ?? ""));
      command.addOption(option.helpGroup("Settings:").hideHelp(!isShown));
    }
  }
  return program;
}

/** Runs a command line, and sets the exit code. */
export async function runCommandLine(words: string[]): Promise<void> {
  const program = createProgram();
  // A reader that closes the pipe early, as `head` does, is no failure.
  process.stdout.on("error", () => {});
  try {
    await program.parseAsync(hasCommandName(program, words) ? words : ["serve", ...words], { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
    else if (error instanceof MemoryError) reportError(error, words.includes("--json"));
    else throw error;
  }
}

/** Whether a word other than a flag or its value is there, or a request for help. Otherwise the command is `serve`. */
function hasCommandName(program: Command, words: string[]): boolean {
  const takesValue = new Set(
    [...program.options, ...serve.options].filter((option) => option.required).map((option) => option.long),
  );
  return words.some(
    (word, at) =>
      /^(?:-h|--help|-V|--version)$/.test(word) || (!word.startsWith("-") && !takesValue.has(words[at - 1])),
  );
}

function reportError({ code, message }: MemoryError, json: boolean): void {
  fail(message, USAGE_ERRORS.includes(code) ? 2 : 1);
  if (json) process.stdout.write(`${JSON.stringify({ error: { code, message } })}\n`);
}
