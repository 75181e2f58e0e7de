import { SYSTEM_SHELL } from "../hook-adapter.js";

/** cmd.exe is read as PowerShell, since to both a backslash is a part of a path. */
const WINDOWS_SHELL = /(?:^|[\\/])(?:pwsh|powershell|cmd)(?:\.exe)?$/i;
/** OpenCode does not let an agent use these, and takes the system's shell instead. */
const REFUSED_SHELL = /(?:^|[\\/])(?:fish|nu)(?:\.exe)?$/i;

/** How to read a command that OpenCode gives to a shell, from the shell's name or path. */
export function syntaxOfShell(shell: string | undefined): "bash" | "powershell" {
  if (!shell || REFUSED_SHELL.test(shell)) return SYSTEM_SHELL;
  return WINDOWS_SHELL.test(shell) ? "powershell" : "bash";
}
