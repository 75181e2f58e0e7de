import { posix, win32 } from "node:path";
import { unescape as unescapeUrl } from "node:querystring";
import type { ToolCall } from "../../schemas/tool-call.js";
import { asNonBlank, type JsonObject, objectOrEmpty, parseObject } from "../transcript.js";

const SHELL_TOOLS = ["shell", "shell_command", "exec_command", "container.exec", "local_shell"];
const SHELL_PROGRAM = /(?:^|[\\/])(?:(?:ba|z|da|k|fi)?sh|pwsh|powershell|cmd)(?:\.exe)?$/i;
const SCRIPT_FLAG = /^(?:-l?c|-Command|\/c)$/i;

/** The call that a model made: a `function_call`, `custom_tool_call` or `local_shell_call`. */
export function modelCall(item: JsonObject): ToolCall | undefined {
  if (item.type === "local_shell_call") return commandCall(objectOrEmpty(item.action).command);
  const name = asNonBlank(item.name);
  const input = parseObject(item.arguments);
  if (!name) return undefined;
  if (name === "apply_patch") return patchCall(item.input ?? input.input);
  const command = SHELL_TOOLS.includes(name) && commandCall(input.cmd ?? input.command);
  if (command) return command;
  const namespace = asNonBlank(item.namespace)?.replace(/(?<!_)_*$/, "__") ?? "";
  return { tool: namespace + name, action: asNonBlank(item.arguments) ?? JSON.stringify({ input: item.input }) };
}

/** A command as the model wrote it, without the `bash -lc` that runs it. */
export function commandCall(command: unknown): ToolCall | undefined {
  const words = Array.isArray(command)
    ? command.map((word) => (typeof word === "string" ? word : JSON.stringify(word)))
    : [];
  if (words[0] === "apply_patch") return patchCall(words[1]);
  const isWrapped = SHELL_PROGRAM.test(words[0] ?? "") && SCRIPT_FLAG.test(words.at(-2) ?? "");
  const action = asNonBlank(command) ?? asNonBlank(isWrapped ? words.at(-1) : words.map(shellQuote).join(" "));
  const isPowerShell = isWrapped && /(?:pwsh|powershell)(?:\.exe)?$/i.test(words[0] ?? "");
  return action ? { tool: isPowerShell ? "powershell" : "bash", action } : undefined;
}

/** The folder that an item gives for its command: the model's `workdir`, or the `cwd` in which it ran. */
export function commandFolder(item: JsonObject, turnFolder = "/"): string | undefined {
  const isShellCall = item.type === "function_call" && SHELL_TOOLS.includes(String(item.name));
  const hasRun = item.type === "CommandExecution" || item.type === "exec_command_end";
  const folder = asNonBlank(isShellCall ? parseObject(item.arguments).workdir : hasRun && item.cwd);
  if (!folder) return undefined;
  // A rollout may come from another system than this one.
  if (folder.startsWith("file:///")) return unescapeUrl(folder).replace(/^file:\/\/(?:\/(?=[a-z]:))?/i, "");
  return (/^[a-z]:/i.test(turnFolder) ? win32 : posix).resolve(turnFolder, folder);
}

export function mcpCall({ server, tool, arguments: input }: JsonObject): ToolCall | undefined {
  if (!asNonBlank(server) || !asNonBlank(tool)) return undefined;
  return { tool: `mcp__${server}__${tool}`, action: JSON.stringify(input ?? {}) };
}

/** In the shape that Codex gives its hooks. */
function patchCall(patch: unknown): ToolCall {
  return { tool: "apply_patch", action: JSON.stringify({ command: patch }) };
}

function shellQuote(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
