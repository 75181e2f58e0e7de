import type { CallOutcome } from "../../schemas/tool-call.js";
import type { ShellTools } from "../hook-adapter.js";
import { objectOrEmpty } from "../transcript.js";

const SHELL_TOOLS: ShellTools = new Map([
  ["Bash", "bash"],
  ["PowerShell", "powershell"],
]);
const WITH_MONITOR: ShellTools = new Map([...SHELL_TOOLS, ["Monitor", "bash"]]);

/** `Monitor` is a shell tool when it is given a command, and none when it watches a WebSocket. */
export const shellToolsFor = (args: unknown): ShellTools => (objectOrEmpty(args).command ? WITH_MONITOR : SHELL_TOOLS);

/** `Monitor` reports only whether its watch began, and never how the command ended. The user's rejection still counts. */
export const isAboutStart = (tool: unknown, outcome: CallOutcome): boolean => tool === "Monitor" && !outcome.rejected;
