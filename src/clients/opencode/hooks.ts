import type { CallOutcome, ToolResult } from "../../schemas/tool-call.js";
import {
  callInPayload,
  folderOfCall,
  type HookAdapter,
  rewrittenInput,
  type ShellTools,
  SYSTEM_SHELL,
  sessionInfoOf,
} from "../hook-adapter.js";
import { rejectionWithReason } from "../rejections.js";
import { asNonBlank, contentText, exitOutcome, type JsonObject, objectOrEmpty } from "../transcript.js";

// OpenCode has no command hooks. The payloads come from plugin.ts, which runs inside it and acts on the replies.

/** It has this name whichever shell it runs. */
const SHELL_TOOL = "bash";
/** cmd.exe is read as PowerShell, since to both a backslash is a part of a path. */
const WINDOWS_SHELL = /(?:^|[\\/])(?:pwsh|powershell|cmd)(?:\.exe)?$/i;
/** OpenCode does not let an agent use these, and takes the system's shell instead. */
const REFUSED_SHELL = /(?:^|[\\/])(?:fish|nu)(?:\.exe)?$/i;
/** Errors from a permission rule, an interrupt or our own denial, which say nothing about the call. */
const NO_RESULT =
  /^(?:The user has specified a rule|The user dismissed|Tool execution (?:was )?(?:aborted|interrupted)|Cancelled$|mistake-memory[: ])/;
const REJECTED = /^The user rejected permission[^:]*?(?:\.$|feedback: ([\s\S]*))/;

export const adapter: HookAdapter = {
  read(input) {
    const start = { start: input.start === true, compacted: input.compacted === true };
    const sessionInfo = { ...sessionInfoOf(input), ...start, cwd: workingFolder(input), warnsLate: true };
    const shellTools: ShellTools = new Map([[SHELL_TOOL, syntaxOfShell(asNonBlank(input.shell))]]);
    // "invalid" is what OpenCode runs in place of a tool that does not exist.
    const call = input.tool_name === "invalid" ? undefined : callInPayload(input, shellTools);
    switch (input.hook_event_name) {
      case "UserPromptSubmit": {
        const prompt = asNonBlank(input.prompt);
        const results = rejectionBefore(prompt ?? "", objectOrEmpty(input.rejected), shellTools);
        return prompt || start.start ? { ...sessionInfo, prompt, results } : undefined;
      }
      case "PreToolUse":
        return call && { ...sessionInfo, call, canRewrite: true };
      case "PostToolUse":
      case "PostToolUseFailure": {
        const outcome = call && (input.hook_event_name === "PostToolUse" ? endedOutcome(input) : errorOutcome(input));
        if (outcome) return { ...sessionInfo, results: [{ ...call, ...outcome }] };
        return start.start ? sessionInfo : undefined;
      }
      default:
        return undefined;
    }
  },
  write(input, { deny, context, rewrite, notice }) {
    return { deny, context, notice, args: rewrite && rewrittenInput(input, rewrite, input.tool_name === SHELL_TOOL) };
  },
};

/** How to read a command that OpenCode gives to a shell, from the shell's name or path. */
function syntaxOfShell(shell: string | undefined): "bash" | "powershell" {
  if (!shell || REFUSED_SHELL.test(shell)) return SYSTEM_SHELL;
  return WINDOWS_SHELL.test(shell) ? "powershell" : "bash";
}

/** The shell tool's description tells the model to give a `workdir`, and not to `cd`. */
function workingFolder({ cwd, tool_name, tool_input }: JsonObject): string | undefined {
  return folderOfCall(asNonBlank(cwd), tool_name === SHELL_TOOL && objectOrEmpty(tool_input).workdir);
}

function endedOutcome({ tool_name, output, exit }: JsonObject): CallOutcome | undefined {
  const text = contentText(output);
  if (tool_name !== SHELL_TOOL) return { ok: true, output: text };
  // A command that timed out or was stopped has no exit code.
  return exitOutcome(exit, text === "(no output)" ? "" : text);
}

function errorOutcome({ error }: JsonObject): CallOutcome | undefined {
  const output = contentText(error);
  const rejection = REJECTED.exec(output);
  // A rejection with no reason comes again with the next prompt.
  if (rejection) return rejection[1] ? { ok: false, rejected: true, output: rejection[1] } : undefined;
  return NO_RESULT.test(output) ? undefined : { ok: false, output };
}

function rejectionBefore(prompt: string, rejected: JsonObject, shellTools: ShellTools): ToolResult[] {
  const call = callInPayload(rejected, shellTools);
  return call ? [rejectionWithReason({ ...call, at: asNonBlank(rejected.at) }, prompt)] : [];
}
