import { Command } from "commander";
import { openLocal } from "../../memory/open.js";
import { renderReplay } from "../../replay/report-text.js";
import { MemoryError } from "../../runtime/errors.js";
import { print, settingsOf } from "../command.js";
import { encodingOption, withFiles } from "../input-files.js";

export const replay = new Command("replay")
  .description("Show what the guard would have said during past sessions, without touching the store")
  .argument("<path...>", "Transcripts, rollouts or logs of calls, folders of them, or - for stdin")
  .addOption(encodingOption())
  .action(async (paths: string[], { encoding }: { encoding?: string }, command: Command) => {
    const { replayFiles } = await import("../../replay/replay.js");
    const report = await withFiles("replaying", paths, encoding, async (files, options) => {
      // The clock follows the replayed calls. By the real one, all that the guard learns would already be stale.
      let now = new Date();
      const scratch = { store: ":memory:", embedder: "none", clock: () => now } as const;
      const { memory, context, projectIsChosen } = await openLocal({ ...settingsOf(command), ...scratch });
      const here = { project: context.settings.project, chosen: projectIsChosen };
      const setTime = (at: string): void => {
        now = new Date(at);
      };
      return replayFiles({ memory, here, setTime }, files, options).finally(memory.close);
    });
    if (report.files === 0) {
      throw new MemoryError(
        "invalid_file",
        `There is nothing to replay in ${paths.join(", ")}. Pass a Claude Code transcript, a Codex rollout, or JSON Lines of {tool, action, ok, output}.`,
      );
    }

    print(command, report, renderReplay);
    if (report.errors.length > 0 && report.calls === 0) process.exitCode = 1;
  });
