import { Command, Help } from "commander";

/** The program's own help lists the commands first, by their names alone. */
export const COMMANDS_FIRST: Partial<Help> = {
  subcommandTerm: (command) => command.name(),
  formatHelp(command, helper) {
    const sections = Help.prototype.formatHelp.call(helper, command, helper).trimEnd().split("\n\n");
    const isOptions = (section: string): number => Number(section.startsWith("Options:"));
    const more = "`mistake-memory help COMMAND` has a command's flags, and `mistake-memory settings` the settings.";
    return `${[...sections.sort((a, b) => isOptions(a) - isOptions(b)), more].join("\n\n")}\n`;
  },
};

/** Its help is the only one that shows every setting. */
export const settings: Command = new Command("settings")
  .description("List the settings, which every command takes as flags")
  .action(() => settings.help());
