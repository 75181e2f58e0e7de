import type { Shell } from "../clients/client.js";
import { type LaunchCommand, launchWords } from "./launch.js";
import { commandLine } from "./shell.js";

// A hook's line succeeds even if nothing could be started, as some clients block the agent on a failure.
// Windows PowerShell 5.1, which is the one that comes with Windows, cannot parse `||` or `&&`.

interface LineForm {
  /** `fallback` is the same command with the PATH's Node. Windows has no launcher to find another Node. */
  write(command: string, fallback: string): string;
  /** Tells such a line from those of earlier versions. */
  pattern: RegExp;
}

const FORMS: Record<Shell, LineForm> = {
  sh: { write: (command) => `${command} || true`, pattern: /(?:\|\| true|exit 0)$/ },
  powershell: {
    write: (command, fallback) => `try { ${command} } catch { try { ${fallback} } catch {} }; exit 0`,
    pattern: /exit 0$/,
  },
  // After a `|`, `try` would be taken for a program. A script block may stand there, and has to pass its input on.
  "powershell-pipeline": {
    write: (command, fallback) =>
      `& { try { $input | ${command} } catch { try { $input | ${fallback} } catch {} } }; exit 0`,
    pattern: /^& \{.*exit 0$/,
  },
  // The two shells have no way in common to say "or else", so this one has no fallback.
  "bash-or-powershell": { write: (command) => `${command}; exit 0`, pattern: /exit 0$/ },
};

export function hookCommandLine(launch: LaunchCommand, hookName: string, shell: Shell): string {
  const withNode = (node: string): string => commandLine(launchWords({ ...launch, node }, "hook", hookName), shell);
  return FORMS[shell].write(withNode(launch.node), withNode("node"));
}

/** Whether a line is as an earlier version wrote it. Such a line can fail to run, and then may block the agent. */
export const isOldHookLine = (line: string, shell: Shell): boolean => !FORMS[shell].pattern.test(line);
