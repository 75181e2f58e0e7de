import { Command } from "commander";
import { renderPurge } from "../../render/purge.js";
import { MemoryError } from "../../runtime/errors.js";
import { PurgeRequest, parsePurge } from "../../schemas/purge.js";
import { thisTerminal } from "../../setup/terminal.js";
import { fail, print, withMemory } from "../command.js";
import { addOptions, optionValues } from "../options.js";

export const purge = new Command("purge")
  .description(
    "Delete for good a lesson, a --project, what has long been archived, or all from a session, source or token",
  )
  .argument("[id]");
addOptions(purge, PurgeRequest, ["project"]);

purge.option("-y, --yes", "Delete without asking").action(async (id: string | undefined) => {
  const { yes = false, json = false } = purge.optsWithGlobals();
  // Only the flag names a project to purge, never the environment or the working folder.
  const flags = optionValues(PurgeRequest, purge);
  if (id !== undefined && "id" in flags)
    throw new MemoryError("invalid_argument", "Name one lesson at a time. Nothing was purged.");
  const request = parsePurge({ ...(id !== undefined && { id }), ...flags });
  const given = Object.fromEntries(Object.entries(request).filter(([, value]) => value !== undefined));

  await withMemory(purge, async ({ memory }) => {
    if (!yes && !request.dry_run) {
      const preview = await memory.purge({ ...given, dry_run: true });
      print(purge, preview, renderPurge);
      if (preview.projects.length === 0 && !preview.warning) return;
      const terminal = thisTerminal(json);
      if (!terminal.confirm)
        return fail("Nothing was purged, as there is no terminal to ask in. Pass --yes to purge this.", 2);
      if (!(await terminal.confirm("Purge this? It cannot be undone."))) return terminal.say(["Nothing was purged."]);
    }
    const reply = await memory.purge(given);
    print(purge, reply, renderPurge);
    if (reply.status === "purged" && !reply.wiped) process.exitCode = 1;
  });
});
