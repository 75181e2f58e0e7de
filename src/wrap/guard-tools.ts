import * as z from "zod";
import { callSiteOf } from "../calls/call-site.js";
import { isShellTool } from "../calls/parse-call.js";
import { advise } from "../guard/advise.js";
import { betweenCalls } from "../guard/between-calls.js";
import { askServer } from "../hooks/ask-server.js";
import { projectToWrite } from "../lessons/context.js";
import type { MemoryHandle } from "../memory/handle.js";
import { MemoryError } from "../runtime/errors.js";
import { isJsonObject } from "../runtime/json.js";
import { name, writeProjectField } from "../schemas/fields.js";
import { parseArguments } from "../schemas/parse.js";
import { isSwitchedOff } from "../settings/switched-off.js";
import { currentProjectName } from "../store/queries/former-names.js";
import { type AskGuard, type CallGuard, createCallGuard } from "./call-guard.js";
import { guardedCopyOf, type ToolRun } from "./framework-tools.js";
import type { GuardToolsOptions } from "./guard-tools-options.js";
import { errorIn, textOf, withAdvice } from "./tool-results.js";

const Scope = z.object({ project: writeProjectField, session: name.optional() });

/** Guarded copies of a framework's tools, in a list or by name as they were given. */
export function guardTools<Tools extends object>(
  handle: MemoryHandle,
  tools: Tools,
  options: GuardToolsOptions,
): Tools {
  const { errorIn: findError = errorIn, ...scope } = options;
  const { project, session } = parseArguments(Scope, scope);
  const guardCall = createCallGuard(askerFor(handle, project), handle.log, handle.context?.now ?? Date.now, session);

  const guardOne = (tool: unknown, toolName: unknown): unknown => {
    const copy = guardedCopyOf(tool, (input) => beginRun(guardCall, String(toolName), input, findError));
    if (copy ? typeof toolName === "string" && toolName !== "" : isJsonObject(tool)) return copy ?? tool;
    throw new MemoryError("invalid_argument", USAGE);
  };
  if (Array.isArray(tools)) return tools.map((tool) => guardOne(tool, Object(tool).name)) as Tools;
  if (!isJsonObject(tools) || "invoke" in tools || "inputSchema" in tools)
    throw new MemoryError("invalid_argument", USAGE);
  return Object.fromEntries(Object.entries(tools).map(([key, tool]) => [key, guardOne(tool, key)])) as Tools;
}

const USAGE = "guardTools takes a list of tools that have names, or an object of tools by name, such as { refund }.";

async function beginRun(
  guardCall: CallGuard,
  tool: string,
  input: unknown,
  findError: typeof errorIn,
): Promise<ToolRun> {
  // The guard would read a bare text as a command.
  const isReadable = isJsonObject(input) || (typeof input === "string" && isShellTool(tool));
  const { denial, end } = await guardCall({ tool, action: textOf(isReadable ? input : { input }) });
  return {
    denial,
    async returned(result) {
      const error = findError(result);
      return withAdvice(result, await end({ ok: error === undefined, output: error ?? "" }));
    },
    async threw(error) {
      // A cancelled run is no failure, and nor is a LangGraph interrupt, which pauses the run for a person.
      const { name, is_bubble_up } = Object(error);
      if (name === "AbortError" || is_bubble_up) return error;
      return withAdvice(error, await end({ ok: false, output: textOf(error) }));
    },
  };
}

/** Sends events the way that a hook's go, with no working folder: a program's agent has read no instruction file. */
function askerFor({ settings, context, memory }: MemoryHandle, named: string | undefined): AskGuard {
  const project = projectToWrite({ settings }, named);
  // A framework has already validated the arguments that a repair would replace.
  const guard_mode = settings.guard_mode === "repair" ? "block" : settings.guard_mode;
  const hookSettings = { ...settings, guard_mode, all: async () => settings };
  return async (event) => {
    if (guard_mode === "off" || isSwitchedOff(undefined, project)) return undefined;
    const given = callSiteOf({ project, session: event.session }, settings.store);
    if (!context) return askServer(event, given, hookSettings);
    const site = { ...given, project: await context.store.read((tx) => currentProjectName(tx, project)) };
    return advise(context, hookSettings, site, event, async () => betweenCalls({ context, memory }, site));
  };
}
