import type { Command, Word } from "../../calls/parsed-call.js";
import type { Family } from "./family.js";

/** Syntax that one shell takes and another does not, or that does not do what it seems to. */
interface Row extends Pick<Family, "name" | "summary" | "advice" | "errors" | "isNamed"> {
  label: string;
  /** Whether a word of a bash or zsh command has it. */
  isIn(word: Word, command: Command): boolean | undefined;
}

const NO_MATCH = ["no matches found: (.+)"];
/** zsh reports the pattern after it has expanded variables and taken out quotes. */
const isSameGlob: Family["isNamed"] = ({ word }, name = "") =>
  word !== undefined && name.replaceAll("\\", "").endsWith(word.value.replace(/^.*[$~][\w{}]*|\\/g, ""));
const ZSH_GLOB = { summary: 'zsh fails on it with "no matches found"', errors: NO_MATCH, isNamed: isSameGlob };

// A glob that is meant as one, and finds no file, is no mistake. These are words that were never meant as globs.
const ROWS: Row[] = [
  {
    name: "glob-url",
    label: "unquoted URL?key=value",
    advice: "quote the URL",
    ...ZSH_GLOB,
    isIn: ({ hasGlob, value }) => hasGlob && /\?[\w[\]]+=/.test(value),
  },
  {
    name: "glob-option",
    label: "unquoted --include=*.ext",
    advice: "quote the pattern",
    ...ZSH_GLOB,
    isIn: ({ hasGlob, value }) => hasGlob && /^--[\w-]+=/.test(value),
  },
  {
    name: "glob-brackets",
    label: "unquoted [brackets]",
    advice: "quote the word",
    ...ZSH_GLOB,
    isIn: ({ hasGlob, value }) => hasGlob && /\[(?![^\]]*\w-\w)[^\]]*\]/.test(value) && !/[*?]/.test(value),
  },
  {
    name: "glob-pattern",
    label: "unquoted * that no file matches",
    advice: "quote a pattern that is meant for the program; to look for files, use find",
    ...ZSH_GLOB,
    isIn: (word, { words }) =>
      word.hasGlob &&
      (/^(?:refs\/|@?[\w-]+(?:\/[\w-]+)?@)/.test(word.value) ||
        /^(?:-i?name|-path|-g|--glob|--include|--exclude|--filter)$/.test(words[words.indexOf(word) - 1]?.value ?? "")),
  },
  {
    name: "zsh-equals",
    label: "unquoted ===",
    summary: "zsh takes a word that starts with = for a program",
    advice: "quote the word",
    errors: ["^(?:zsh|\\(eval\\)):\\d+: (=\\S*) not found"],
    isIn: ({ text }, { program }) => text.startsWith("==") && program !== "[[",
    isNamed: ({ word }, name) => word?.value === `=${name}`,
  },
  {
    name: "zsh-status",
    label: "status=…",
    summary: "status is a read-only variable in zsh",
    advice: "give the variable another name",
    errors: ["read-only variable: status"],
    isIn: ({ text }, { program }) => text.startsWith("status=") && /^(?:|local|export)$/.test(program),
  },
  {
    name: "backticks",
    label: "backticks inside double quotes",
    summary: "the shell runs what stands between them",
    advice: "use single quotes, or a here-document with a quoted delimiter",
    errors: ["command not found: (.+)", "(\\S+): command not found"],
    isIn: ({ hasQuotedBackticks, text }) => hasQuotedBackticks && text.includes(" "),
    isNamed: ({ word }, name) => word?.text.includes(`\`${name}`) ?? false,
  },
  {
    name: "old-bash",
    label: "declare -A",
    summary: "this shell has no associative arrays",
    advice: "use a case statement, or another language",
    errors: ["declare: -A: invalid option"],
    isIn: ({ value }, { program }) => program === "declare" && value === "-A",
  },
];

const onThisMachine = { scope: "machine", recurrence: 0.97 } as const;

export const shellSyntax: Family[] = [
  ...ROWS.map(
    ({ label, isIn, ...row }): Family => ({
      ...row,
      ...onThisMachine,
      suspects: ({ form, commands }) =>
        (form === "bash" ? commands : []).flatMap((command) =>
          [...command.prefix, ...command.words]
            .filter((word) => isIn(word, command))
            // The shell reports it before it sets up the command's redirects.
            .map((word) => ({ key: `syntax ${row.name}`, label, names: [], word })),
        ),
    }),
  ),
  {
    ...onThisMachine,
    name: "powershell-and",
    summary: "Windows PowerShell 5 has no && or ||",
    advice: "use ; or if ($?) { … }",
    errors: ["The token '(?:&&|\\|\\|)' is not a valid statement separator"],
    suspects: ({ form, text }) =>
      form === "powershell" && /&&|\|\|/.test(text.replace(/'[^']*'|"[^"]*"/g, ""))
        ? [{ key: "syntax powershell-and", label: "&&", names: [] }]
        : [],
  },
  {
    ...onThisMachine,
    name: "powershell-heredoc",
    summary: "PowerShell has no here-documents",
    advice: "pipe a here-string: @' … '@ | program",
    errors: ["Missing file specification after redirection operator", "The '<' operator is reserved"],
    suspects: ({ form, text }) =>
      form === "powershell" && /(?:^|\n)[^'"\n]*<<-? ?['"]?\w/.test(text)
        ? [{ key: "syntax powershell-heredoc", label: "<<EOF", names: [] }]
        : [],
  },
];
