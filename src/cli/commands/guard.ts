// The commands that show what the guard enforces: `rules` and `check`.

import { Command, Option } from "commander";
import { workspaceAt } from "../../guard/calls/call-site.js";
import { type RuleListing, withFileRules } from "../../guard/rules/list-rules.js";
import { renderCheck } from "../../render/check.js";
import { renderOff } from "../../render/project.js";
import { renderMuted, renderRuleListing } from "../../render/rule-listing.js";
import { MemoryError } from "../../runtime/errors.js";
import type { ListedRule } from "../../schemas/rules.js";
import { DEFAULT_PROJECT } from "../../schemas/vocabulary.js";
import { offEntriesFor } from "../../settings/switched-off.js";
import { print, withMemory } from "../command.js";

export const rules = new Command("rules")
  .description("List the rules that are enforced here, and the lines of instruction files that were not understood")
  .option("--all", "Show every line that was not understood, and not only the first few")
  .addOption(
    new Option("--mute <rule>", "Stop enforcing a rule here: its id, its FILE:LINE, or a lesson's id").conflicts(
      "unmute",
    ),
  )
  .option("--unmute <rule>", "Enforce it again")
  .action(() =>
    withMemory(rules, async ({ call, settings }) => {
      const { mute, unmute, all = false } = rules.opts();
      const [off] = offEntriesFor(process.cwd(), settings.project);
      if (off && mute === undefined && unmute === undefined) {
        const nothing = { rules: [], files: [], not_understood: [], notices: [renderOff(off)] };
        return print(rules, { project: settings.project ?? DEFAULT_PROJECT, ...nothing, off }, () => renderOff(off));
      }
      const root = settings.file_rules === "on" ? workspaceAt(process.cwd()).root : undefined;
      const listing = await withFileRules(await call("rules"), root);
      if (!root) listing.notices.push("Instruction files are not read, as file_rules is off.");
      if (settings.guard_mode === "off") listing.notices.push("Hooks enforce nothing, as guard_mode is off.");
      if (mute === undefined && unmute === undefined)
        return print(rules, listing, () => renderRuleListing(listing, all));

      const chosen = findRules(mute ?? unmute, listing);
      const reply = await call("muteRules", { ids: chosen.map(({ id }) => id), muted: mute !== undefined });
      print(rules, reply, () => renderMuted(chosen, reply.muted));
    }),
  );

function findRules(name: string, listing: RuleListing): ListedRule[] {
  const found = listing.rules.filter(({ id, source }) => id === name || source === name || source === `lesson ${name}`);
  if (found.length > 0) return found;
  throw new MemoryError(
    "not_found",
    "No rule here has that id, FILE:LINE or lesson. `mistake-memory rules` lists them.",
  );
}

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
      const [off] = offEntriesFor(cwd, settings.project);
      if (off) return print(check, { verdict: "pass", confidence: 0, lessons: [], off }, () => renderOff(off));
      const site = { cwd, root: workspaceAt(cwd).root, session };
      const reply = await memory.check({ ...call, ...site });
      print(check, reply, () => renderCheck(reply, settings.guard_mode));
    }),
  );

/** The shell has taken the quotes off a call that was given as several words. */
const quotedForShell = (word: string): string => (/\s/.test(word) ? `'${word.replaceAll("'", "'\\''")}'` : word);
