import { Command } from "commander";
import { HOOK_FORMATS } from "../../clients/index.js";
import { runHook } from "../../hooks/run.js";
import { settingsAsWords } from "../command.js";

const NAMES = HOOK_FORMATS.map(({ name }) => name);

/** Only for the help, and for flags that come before `hook`. Otherwise start.ts runs the hook without any command. */
export const hook = new Command("hook")
  .description("Answer one hook event of a coding agent, from stdin; `init` sets this up")
  .argument("<client>", `${NAMES.slice(0, -1).join(", ")} or ${NAMES.at(-1)}`)
  .action(async (client: string) => {
    const flags = settingsAsWords(hook);
    const answers = await import("../../hooks/answer.js");
    await runHook([client, ...flags], () => answers);
  });
