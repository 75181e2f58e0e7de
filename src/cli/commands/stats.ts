import { existsSync } from "node:fs";
import { Command } from "commander";
import { workspaceAt } from "../../calls/call-site.js";
import { countFileRules } from "../../guard/listings/list-rules.js";
import { latestCheckouts } from "../../guard/storage/state.js";
import type { MemoryHandle } from "../../memory/handle.js";
import { renderBriefStats, renderStats } from "../../render/stats.js";
import { StatsRequest } from "../../schemas/stats.js";
import { ALL_PROJECTS } from "../../schemas/vocabulary.js";
import { isSwitchedOff } from "../../settings/switched-off.js";
import { print, withMemory } from "../command.js";
import { addOptions, optionValues } from "../options.js";

export const stats = new Command("stats").description(
  "Show what repeats, what is used and what never is, the rules found, and the memory's size and health",
);
addOptions(stats, StatsRequest, ["project"]);
stats.option("--brief", "Only the mistakes and the rules").action(({ brief }: { brief?: boolean }) =>
  withMemory(stats, async (handle) => {
    const reply = await handle.memory.stats(optionValues(StatsRequest, stats));
    const checkouts = await checkoutsOf(handle, reply.project);
    const file_rules = handle.settings.file_rules === "on" ? await countFileRules(checkouts) : undefined;
    print(stats, { ...reply, file_rules }, brief ? renderBriefStats : renderStats);
  }),
);

/** The working folder's checkout and, for all projects, each one's latest that is still on this machine. */
async function checkoutsOf({ context }: MemoryHandle, project: string): Promise<string[]> {
  const others = context && project === ALL_PROJECTS ? await context.store.read(latestCheckouts) : [];
  return [...new Set([workspaceAt(process.cwd()).root, ...others])].filter(
    (root) => existsSync(root) && !isSwitchedOff(root, undefined),
  );
}
