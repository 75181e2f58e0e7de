import type { Word } from "./parsed-call.js";

interface Wrapper {
  /** Its flags that take the next word as their value. */
  valueFlags?: RegExp;
  /** Words of its own, other than flags, that stand before the program. */
  ownWords?: RegExp;
  /** With one of these flags it runs nothing. */
  lookupFlags?: RegExp;
}

/** Programs that run the rest of their arguments as they stand. */
const WRAPPERS: Record<string, Wrapper> = {
  sudo: { valueFlags: /^(?:-[ugCDhpRT]|--user|--group|--chdir)$/ },
  doas: { valueFlags: /^-[uC]$/ },
  env: { valueFlags: /^(?:-[uC]|--unset|--chdir)$/ },
  timeout: { valueFlags: /^(?:-[ks]|--kill-after|--signal)$/, ownWords: /^(?:[\d.]+[smhd]?|\$.*)$/ },
  gtimeout: { valueFlags: /^-[ks]$/, ownWords: /^[\d.]+[smhd]?$/ },
  nice: { valueFlags: /^(?:-n|--adjustment)$/ },
  ionice: { valueFlags: /^-[cnp]$/ },
  stdbuf: { valueFlags: /^(?:-[ioe]|--input|--output|--error)$/ },
  xargs: { valueFlags: /^(?:-[IJLnPsdEa]|--max-args|--max-procs|--delimiter|--arg-file)$/ },
  watch: { valueFlags: /^(?:-n|--interval)$/ },
  time: { valueFlags: /^-[fo]$/ },
  exec: { valueFlags: /^-a$/ },
  command: { lookupFlags: /^-[vV]$/ },
  builtin: {},
  nohup: {},
  setsid: {},
  caffeinate: { valueFlags: /^-[tw]$/ },
  unbuffer: {},
  noglob: {},
  wsl: {
    valueFlags: /^(?:-[du]|--distribution|--user|--cd)$/,
    lookupFlags: /^--?(?!-?$|[deu]$|distribution|user|cd|exec)/,
  },
};

const ASSIGNMENT = /^[A-Za-z_]\w*\+?=/;

export function programName(written: string): string {
  const name = written.slice(Math.max(written.lastIndexOf("/"), written.lastIndexOf("\\")) + 1);
  return name.replace(/\.(?:exe|cmd|bat)$/i, "");
}

/** Divides a command's words into what stands before the program, and the program with its arguments. */
export function splitWrappers(all: Word[]): { prefix: Word[]; wrappers: Word[]; words: Word[] } {
  const wrappers: Word[] = [];
  let at = 0;
  for (let word = all[at]; word; word = all[at]) {
    if (ASSIGNMENT.test(word.text)) {
      at++;
      continue;
    }
    const name = programName(word.value);
    const end = Object.hasOwn(WRAPPERS, name) ? endOfWrapper(WRAPPERS[name] as Wrapper, all, at + 1) : undefined;
    if (end === undefined) break;
    wrappers.push(word);
    at = end;
  }
  return { prefix: all.slice(0, at), wrappers, words: all.slice(at) };
}

/** Where the wrapped program stands, if there is one. */
function endOfWrapper({ valueFlags, ownWords, lookupFlags }: Wrapper, words: Word[], from: number): number | undefined {
  for (let at = from; at < words.length; at++) {
    const { value } = words[at] as Word;
    if (lookupFlags?.test(value)) return undefined;
    if (valueFlags?.test(value)) at++;
    else if (!value.startsWith("-") && !ownWords?.test(value)) return at;
  }
  return undefined;
}

/** The script that a command hands to a shell, as `bash -c` and `eval` do. */
export function nestedScript(
  words: readonly Word[],
  input: string | undefined,
): { script: string; form: "bash" | "powershell" } | undefined {
  const [first = "", ...rest] = words.map(({ value }) => value);
  const written = words.map(({ text }) => text);
  const program = programName(first);
  const isPowerShell = /^(?:pwsh|powershell|iex|invoke-expression)$/i.test(program);
  let script: string | undefined;
  if (/^(?:eval|iex|invoke-expression)$/i.test(program)) script = rest.join(" ");
  else if (isPowerShell) script = wordsAfter(rest, /^-c(?:ommand)?$/i).join(" ");
  else if (/^(?:ba|z|da|k)?sh$/.test(program))
    script = wordsAfter(rest, /^-[a-z]*c$/)[0] ?? (rest.every((word) => word.startsWith("-")) ? input : undefined);
  else if (/^cmd$/i.test(program)) script = wordsAfter(rest, /^\/\/?[ck]$/i).join(" ");
  else if (program === "find") script = wordsAfter(written, /^-(?:exec|execdir|ok)$/).join(" ");
  return script ? { script, form: isPowerShell ? "powershell" : "bash" } : undefined;
}

function wordsAfter(words: string[], flag: RegExp): string[] {
  const at = words.findIndex((word) => flag.test(word));
  return at < 0 ? [] : words.slice(at + 1);
}
