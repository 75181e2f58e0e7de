import { Command } from "commander";
import { denials } from "./denials.js";
import { exportCommand } from "./export.js";
import { check, rules } from "./guard.js";
import { hook } from "./hook.js";
import { importCommand, replay } from "./import.js";
import { explore, list, prune, recall, record, revise, show } from "./lessons.js";
import { backup, doctor } from "./maintenance.js";
import { off, on, project } from "./project.js";
import { purge } from "./purge.js";
import { serve } from "./serve.js";
import { init, uninstall } from "./setup.js";
import { share } from "./share.js";
import { stats } from "./stats.js";
import { token } from "./token.js";
import { ui } from "./ui.js";
import { wrap } from "./wrap.js";

/** Its help is the only one that shows every setting. */
export const settings: Command = new Command("settings")
  .description("List the settings, which every command takes as flags")
  .action(() => settings.help());

/** In the order of the help, under its headings. */
const COMMANDS_BY_HEADING: Record<string, Command[]> = {
  "Everyday commands:": [init, stats, denials, rules, check, ui, off, on, doctor, uninstall],
  "Lesson commands:": [record, recall, list, show, revise, explore, share],
  "Store commands:": [importCommand, exportCommand, backup, project, prune, purge],
  "Other commands:": [serve, wrap, token, hook, replay, settings],
};

export const COMMANDS: readonly Command[] = Object.entries(COMMANDS_BY_HEADING).flatMap(([heading, commands]) =>
  commands.map((command) => command.helpGroup(heading)),
);
