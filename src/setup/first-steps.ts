import { CLIENT_NAMES, CLIENTS } from "../clients/index.js";
import { thisMachine } from "../clients/machine.js";
import type { FirstSteps } from "../schemas/first-steps.js";
import { EXAMPLE_RECORD } from "../schemas/vocabulary.js";
import { isInstalled } from "./config-files.js";
import { findTranscripts } from "./find-transcripts.js";
import { launchWithSettings } from "./launch.js";
import { commandLine, shellOn } from "./shell.js";

/**
 * The commands that fill the memory which the `given` settings name. The example is recorded in `project`, the one on
 * the page. `init` and `import` do not get that, since it would send every repository's lessons there.
 */
export function firstSteps(given: Record<string, unknown>, project: string | undefined): FirstSteps {
  const machine = thisMachine();
  const { log_level: _level, log_format: _format, ...settings } = given;
  const command = (words: string[], added = {}): string =>
    commandLine(
      ["mistake-memory", ...words, ...launchWithSettings({ ...settings, ...added }).flags],
      shellOn(machine.platform),
    );
  const clients = CLIENT_NAMES.filter((name) => isInstalled(name, machine));
  const folders = findTranscripts(clients, machine).map(({ folder }) => folder);
  const example = Object.entries(EXAMPLE_RECORD).flatMap(([field, text]) => [`--${field}`, text]);
  return {
    clients: clients.map((name) => CLIENTS[name].title),
    init: command(["init"]),
    ...(folders.length > 0 && { import: command(["import", ...folders]) }),
    record: command(["record", ...example], project ? { project } : {}),
  };
}
