import { MAX_COMMANDS, MAX_WORDS } from "./bash.js";
import type { ShellCommand, Word } from "./parsed-call.js";

// PowerShell has no parser for JavaScript, so this reads its words and separators, and not its grammar.
// A backslash is an ordinary character there, and a backtick is the escape.

const TOKEN = new RegExp(
  [
    String.raw`(?<skipped><#[\s\S]*?(?:#>|$)|#.*|\x60\r?\n|[ \t\r,]+)`,
    String.raw`(?<redirect>[\d*]?>>?(?:&\d)?)`,
    String.raw`(?<separator>&&|\|\||[$@]?[({]|[)};|&\n])`,
    String.raw`@(?<quote>["'])\r?\n(?<hereString>[\s\S]*?)(?:\n\k<quote>@|$)`,
    String.raw`(?:'(?:[^']|'')*'?|"(?:[^"\x60]|\x60[\s\S]?|"")*"?|\x60.?|[^\s'"\x60(){};|&>])+`,
  ].join("|"),
  "g",
);
const KEYWORD = /^(?:if|elseif|else|foreach|for|while|do|until|switch|try|catch|finally|function|param|return|exit)$/i;
const CHANGES_FOLDER = /^(?:cd|chdir|sl|set-location|pushd|push-location)$/i;

/** The commands that PowerShell would run, in order. */
export function parsePowerShell(script: string): ShellCommand[] {
  const found: ShellCommand[] = [];
  let cds: string[] = [];
  let current = blankCommand();
  let redirect: string | undefined;
  let isInvoked = false;

  const finish = (separator: string): void => {
    // `$name = command` and `foreach ($name in command)` run the command.
    const assigns = current.words[0]?.text.startsWith("$") && /^(?:\+?=|in)$/.test(current.words[1]?.text ?? "");
    const words = current.words.slice(assigns ? 2 : 0);
    const [first, ...rest] = words;
    // A variable, a text or a number is only a value, unless `&` stands before it.
    if (first && !KEYWORD.test(first.text) && (isInvoked || /^(?:[a-z_~/\\]|\.+[/\\])/i.test(first.text))) {
      found.push({ ...current, words, cds, role: separator === "||" ? "handled" : "masked" });
      if (CHANGES_FOLDER.test(first.value)) cds = [...cds, rest.find(({ text }) => text[0] !== "-")?.value ?? "~"];
      if (/^(?:popd|pop-location)$/i.test(first.value)) cds = cds.slice(0, -1);
    }
    const piped = separator === "|" && !found.some((command) => command.words === words) ? first?.value : undefined;
    current = { ...blankCommand(), isPiped: separator === "|", input: piped };
    isInvoked = separator === "&";
  };

  for (const { 0: text, index: start, groups = {} } of script.matchAll(TOKEN)) {
    if (found.length >= MAX_COMMANDS) break;
    if (groups.skipped) continue;
    if (groups.separator) finish(text);
    else if (groups.redirect) redirect = text.includes("&") ? undefined : text;
    else if (redirect) {
      current.hidesErrors ||= /^[2*]/.test(redirect);
      if (text !== "$null") current.outputs.push(unquoted(text));
      redirect = undefined;
    } else if (current.words.length < MAX_WORDS) current.words.push(wordOf(text, start, groups.hereString));
  }
  finish("");
  return found;
}

function blankCommand(): ShellCommand {
  return { words: [], role: "masked", cds: [], outputs: [], input: undefined, hidesErrors: false, isPiped: false };
}

function wordOf(text: string, start: number, hereString: string | undefined): Word {
  return { text, start, value: hereString ?? unquoted(text), isDynamic: /^[^']*(?<!`)\$/.test(text) };
}

function unquoted(text: string): string {
  return text.replace(
    /'((?:[^']|'')*)'?|"((?:[^"`]|`[\s\S]?|"")*)"?|`(.)/g,
    (_, single?: string, double?: string, escaped?: string) =>
      single?.replaceAll("''", "'") ?? double?.replace(/`n/g, "\n").replace(/`([\s\S])|"(")/g, "$1$2") ?? escaped ?? "",
  );
}
