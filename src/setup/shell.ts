import type { HookFormat, Shell } from "../clients/client.js";

const quoteForSh = (word: string): string =>
  /^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

// PowerShell takes curly quotes for straight ones, and splits a bare word such as 1.5,2 or -a.b.
const quoteForPowerShell = (word: string): string =>
  /^(?:--[a-z-]+|[a-z][\w:./-]*|\d+)$/i.test(word) ? word : `'${word.replace(/['\u2018-\u201b]/g, "$&$&")}'`;

/** A word as it is given to a shell. Windows takes either slash, and a path with forward ones often needs no quotes. */
export const spellingFor = (shell: Shell, word: string): string =>
  shell !== "sh" && /^(?:[a-z]:|\\)\\/i.test(word) ? word.replaceAll("\\", "/") : word;

/**
 * Both shells join a word's bare and quoted parts, PowerShell only if the first is bare. So a path begins bare, as in
 * C:/'Program Files/node.exe', which also lets PowerShell run it without the `&` that bash would refuse.
 */
function quoteForBothShells(word: string): string {
  if (quoteForPowerShell(word) === word) return word;
  const canBeBare = /['\u2018-\u201b]/.test(word) ? /^[\p{L}\d_.:/]*/u : /^(?:(?:[a-z]:)?\/(?:[\w.-]*\/)*)?/i;
  const start = canBeBare.exec(word)?.[0] ?? "";
  const rest = word
    .slice(start.length)
    .replace(/(['\u2018-\u201b]+)|[^'\u2018-\u201b]+/g, (part, isQuotes) => (isQuotes ? `"${part}"` : `'${part}'`));
  return start + rest;
}

const QUOTE_BY_SHELL: Record<Shell, (word: string) => string> = {
  sh: quoteForSh,
  powershell: quoteForPowerShell,
  "powershell-pipeline": quoteForPowerShell,
  "bash-or-powershell": quoteForBothShells,
};

const isPowerShell = (shell: Shell): boolean => shell === "powershell" || shell === "powershell-pipeline";

/** The shell to quote a command for: that of a client's hooks, or else the user's own. */
export function shellOn(platform: NodeJS.Platform, hooks?: HookFormat): Shell {
  return platform === "win32" ? (hooks?.windowsShell ?? "powershell") : "sh";
}

export function commandLine(words: readonly string[], shell: Shell): string {
  const line = words.map((word) => QUOTE_BY_SHELL[shell](spellingFor(shell, word))).join(" ");
  // To PowerShell, a line that starts with a quote is a string unless it is called.
  return isPowerShell(shell) && line.startsWith("'") ? `& ${line}` : line;
}

/** The words of a line that `commandLine` wrote, in this version or an earlier one. */
export function splitCommandLine(line: string, shell: Shell): string[] {
  const words = line.replace(/^& /, "").match(/(?:'[^']*'|"[^"]*"|\\'|[^\s';])+/g) ?? [];
  return words.map((word) =>
    isPowerShell(shell)
      ? word.replace(/^'|'$/g, "").replace(/(['\u2018-\u201b])\1/g, "$1")
      : word.replace(/'([^']*)'|"([^"]*)"|\\(')/g, "$1$2$3"),
  );
}
