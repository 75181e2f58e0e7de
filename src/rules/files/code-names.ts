import { isCommand } from "../../text/command.js";
import { ALSO_CODE, FILE_EXTENSION, FILE_NAME, KNOWN_PROGRAMS, TOO_COMMON } from "./known-names.js";

// What a code span is, by its looks alone.

/** A word that stands for the reader's own value: `<file>`, `[options]`, `...`, `vX.Y.Z`. */
const PLACEHOLDER = /^(?:\.\.\.|…|<.*>|\[.*\]|\{.*\}|v?X\.Y\.Z)$/;

/** Whether code is plainly a command, even with no "run" before it: `npm test`, `--force`, `./build.sh`. */
export function isKnownCommand(code: string): boolean {
  const [first = "", ...rest] = code.replace(/^(?:[A-Z_]+=\S* )+/, "").split(" ");
  if (/^--?[a-z]/i.test(first) || /^(?:\.\/|(?:scripts?|bin|\.?venv\/bin)\/)[\w./-]+$|^[\w/-]+\.sh$/.test(first))
    return true;
  if (/^[\w-]+\(|^[=:]/.test(rest[0] ?? "") || /^\/[/*]/.test(first)) return false;
  return KNOWN_PROGRAMS.has(first) ? rest.length > 0 || !ALSO_CODE.has(first) : isCommand(code) && first[0] !== "/";
}

/** What can be a command, after the word "run". */
export const looksRunnable = (code: string): boolean =>
  isKnownCommand(code) || /^(?:[A-Z_]+=\S* )*[a-z][\w./-]*(?: |$)/.test(code);

/** A program that is not known and its subcommand, as in `mkosi box`. `as any` is none. */
export const isTwoPlainWords = (code: string): boolean =>
  /^[a-z][a-z-]+ [a-z][a-z-]+$/.test(code) &&
  !TOO_COMMON.has(code.split(" ")[0] ?? "") &&
  !/^(?:unsafe|pub|use) /.test(code);

export function isPath(code: string): boolean {
  if (!/^[\w.*~/[{<][\w.*@+/[\]{},<>-]*$/.test(code) || code.includes("//")) return false;
  // `console.log`, `process.env` and `response.json` are code.
  if (/^(?:console|process|res|response|req|os|sys|System)\./.test(code)) return false;
  return FILE_EXTENSION.test(code) || FILE_NAME.test(code) || /\/\**$|^\.\w+\//.test(code);
}

/** A command without the parts that stand for the reader's own values. */
export function withoutPlaceholders(code: string): string {
  return code
    .replace(/^\$ /, "")
    .replace(/<[\w -]+>/g, "<>")
    .replace(/(?:=|(?<=\w:))(?:\.\.\.|…|<>)/g, (found) => (found[0] === "=" ? "" : "*"))
    .split(/ +/)
    .filter((word) => !PLACEHOLDER.test(word.replace(/^["']|["']$/g, "")))
    .join(" ");
}
