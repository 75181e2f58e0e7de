import type { HookFormat, Shell } from "../clients/client.js";

const quoteForSh = (word: string): string =>
  /^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

// PowerShell takes curly quotes for straight ones, and splits a bare word such as 1.5,2 or -a.b.
const quoteForPowerShell = (word: string): string =>
  /^(?:--[a-z-]+|[a-z][\w:./-]*|\d+)$/i.test(word) ? word : `'${word.replace(/['\u2018-\u201b]/g, "$&$&")}'`;

// Windows takes either slash, and a path with forward ones often needs no quotes, so that any of its shells runs it.
const withForwardSlashes = (word: string): string => (/^[a-z]:\\/i.test(word) ? word.replaceAll("\\", "/") : word);

export const QUOTE_BY_SHELL: Record<Shell, (word: string) => string> = {
  sh: quoteForSh,
  "git-bash": (word) => quoteForSh(withForwardSlashes(word)),
  powershell: (word) => quoteForPowerShell(withForwardSlashes(word)),
};

/** The shell to quote a command for: that of a client's hooks, or else the user's own. */
export function shellOn(platform: NodeJS.Platform, hooks?: HookFormat): Shell {
  return platform === "win32" ? (hooks?.windowsShell ?? "powershell") : "sh";
}

export function commandLine(words: readonly string[], shell: Shell): string {
  const line = words.map(QUOTE_BY_SHELL[shell]).join(" ");
  // To PowerShell, a line that starts with a quote is a string unless it is called.
  return shell === "powershell" && line.startsWith("'") ? `& ${line}` : line;
}

/** The words of a line that `commandLine` wrote. */
export function splitCommandLine(line: string, shell: Shell): string[] {
  const words = line.replace(/^& /, "").match(/(?:'[^']*'|\\'|[^\s'])+/g) ?? [];
  return words.map((word) =>
    shell === "powershell"
      ? word.replace(/^'|'$/g, "").replace(/(['\u2018-\u201b])\1/g, "$1")
      : word.replace(/'([^']*)'|\\(')/g, "$1$2"),
  );
}
