import { resolvePath, thisMachine } from "../machine.js";
import { asNonBlank, type JsonObject } from "../transcript.js";
import { copilot } from "./index.js";

// Copilot CLI also runs the hooks in a project's .claude/ settings, and gives them its own payloads.

/** Claude Code's payloads have no time, and always name a transcript. */
export const isFromCopilot = (input: JsonObject): boolean => "timestamp" in input && !("transcript_path" in input);

/** Whether `init` gave Copilot hooks of its own, which then get the same event. */
export function hasOwnHooks(input: JsonObject): boolean {
  const machine = thisMachine();
  const project = machine.env.COPILOT_PROJECT_DIR || asNonBlank(input.cwd) || ".";
  return [
    resolvePath(machine, copilot.configFolder(machine), copilot.userFiles().hooks),
    resolvePath(machine, project, copilot.projectFiles.hooks),
  ].some((file) => machine.exists(file));
}
