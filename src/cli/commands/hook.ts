import { Command } from "commander";
import { runHook } from "../../hooks/run.js";
import { flagOf } from "../../settings/gather.js";

import { settingsOf } from "../command.js";

/** For the help, and for flags that come first. Otherwise main.ts goes straight to the hook. */
export const hook = new Command("hook")
  .description("Answer one hook event of a coding agent, from stdin; `init` sets this up")
  .argument("<client>", "claude, codex, gemini or cursor")
  .action(async (client: string) => {
    const flags = Object.entries(settingsOf(hook)).map(([setting, value]) => `${flagOf(setting)}=${value}`);
    const answers = await import("../../hooks/answer.js");
    await runHook([client, ...flags], () => answers);
  });
