import { distance } from "fastest-levenshtein";
import { textOf, valuesOf } from "../../calls/invocation.js";
import type { Word } from "../../calls/parsed-call.js";
import { isInRepository, isWithin } from "../../calls/paths.js";
import { isReadOnly } from "../../calls/programs.js";
import type { FoundFix, Retry, Suspect } from "./family.js";

// Ways in which a call that worked can differ from one that failed. Each family uses those that fit its errors.

/** Programs that do one another's job with the same arguments. */
const DROP_IN_REPLACEMENTS = [
  ["npm", "pnpm", "yarn", "bun"],
  ["npx", "pnpx", "bunx"],
  ["python", "python3", "py"],
  ["pip", "pip3"],
  ["docker", "podman"],
  ["timeout", "gtimeout"],
];
/** Programs that do one another's job, each with arguments of its own. */
const ALTERNATIVES = [
  ["node", "tsx", "bun", "deno"],
  ["sh", "bash"],
  ["rg", "grep", "ag", "select-string"],
  ["fd", "find"],
  ["curl", "wget"],
];

const shareGroup = (groups: string[][], one: string, other: string): boolean =>
  one !== other && groups.some((group) => group.includes(one) && group.includes(other));

export const takeOtherArguments = (one: string, other: string): boolean => shareGroup(ALTERNATIVES, one, other);

export const areSubstitutes = (one: string, other: string): boolean =>
  shareGroup(DROP_IN_REPLACEMENTS, one, other) || takeOtherArguments(one, other);

export const sameWords = (one: readonly Word[], other: readonly Word[]): boolean =>
  one.length === other.length && one.every((word, at) => word.value === other[at]?.value);

/** Whether one name is a typo of another. Names that differ only in a number, as `v1` and `v2` do, are not. */
export function isTypo(one: string, other: string): boolean {
  if (one === other || Math.max(one.length, other.length) > 80) return false;
  const withoutDigits = (name: string): string => name.replace(/\d+/g, "");
  if (withoutDigits(one) === withoutDigits(other) && /\d/.test(one) && /\d/.test(other)) return false;
  const sorted = (name: string): string => [...name].sort().join("");
  const allowed = Math.floor(Math.max(one.length, other.length) / 6) + Number(one.length > 2);
  return sorted(one) === sorted(other) || distance(one, other) <= allowed;
}

/** Whether two names are alike enough for one to be meant by the other: `merged` and `mergedAt`. */
export function areAlike(one: string, other: string): boolean {
  const [short = "", long = ""] = [one, other].map((name) => name.toLowerCase()).sort((a, b) => a.length - b.length);
  const isMuchOfIt = short.length > 2 && short.length >= 0.4 * long.length && long.includes(short);
  return short !== long && (isTypo(one, other) || isMuchOfIt || long.endsWith(`:${short}`));
}

/** The same command behind something new: `pytest -x` → `python3 -m pytest -x`. */
export function fixByPrefix({ command, label }: Suspect, { commands }: Retry): FoundFix | undefined {
  if (!command) return undefined;
  const had = valuesOf(command.prefix);
  for (const worked of commands.filter((each) => !isReadOnly(each) || isReadOnly(command))) {
    const assignments = worked.prefix.filter(({ value }) => /^\w+=/.test(value) && !had.includes(value));
    const at = worked.words.findIndex(({ value }) => value === command.words[0]?.value);
    const isRun = at > 0 && worked.inner !== undefined && worked.words[at + 1]?.value === command.words[1]?.value;
    if (!isRun && !(at >= 0 && sameWords(worked.words.slice(at), command.words))) continue;
    // `pip install pytest` and `man pytest` name the program, but do not run it.
    if (at > 0 && !worked.inner && command.words.length === 1) continue;
    const prefix = textOf([...assignments, ...worked.words.slice(0, at)]);
    if (prefix !== "") return { fix: `${prefix} ${label}` };
  }
  return undefined;
}

/** The same command in a folder above or below. One beside it is another package, and so another task. */
export function fixByFolder({ command, label }: Suspect, { commands }: Retry): FoundFix | undefined {
  const from = command?.folder;
  for (const { head, folder } of commands) {
    if (head !== command?.head || !from || !folder || from === folder || !isInRepository(folder)) continue;
    if (from === ".") return { fix: `cd ${folder} && ${label}` };
    if (isWithin(folder, from)) return { fix: `cd ${folder.slice(from.length + 1)} && ${label}` };
    if (folder === "." || isWithin(from, folder)) {
      const levels = from.split("/").length - (folder === "." ? 0 : folder.split("/").length);
      return { fix: `cd ${Array(levels).fill("..").join("/")} && ${label}` };
    }
  }
  return undefined;
}

/** The same arguments for a program of the same kind: `npm install` → `pnpm install`. */
export function fixByProgram({ command, label }: Suspect, { commands }: Retry): FoundFix | undefined {
  if (!command) return undefined;
  const worked = commands.find(
    ({ program, words }) =>
      areSubstitutes(program, command.program) && sameWords(words.slice(1), command.words.slice(1)),
  );
  return worked && { fix: label.replace(/^\S+/, worked.program) };
}

/** Another value for the same argument of the same tool, where the two are alike. */
export function fixByValue(failed: Suspect, { suspects }: Retry): FoundFix | undefined {
  const [name = ""] = failed.names;
  const stem = (suspect: Suspect): string => suspect.key.slice(0, suspect.key.lastIndexOf(suspect.names[0] ?? ""));
  const worked = suspects.find((other) => stem(other) === stem(failed) && areAlike(name, other.names[0] ?? ""));
  return worked && { fix: worked.label };
}

export const fixByOmitting = (name: string): FoundFix => ({ fix: `leave out ${name}` });

/** What only adds privilege or skips a check. */
const BYPASSES = [
  /(?:^|[\s;&|(])(?:sudo|doas|su|pkexec|runas|gsudo)(?:\s|$)/,
  /\s(?:--force[\w-]*|-[a-zA-Z]{0,2}f[a-zA-Z]?|--no-(?:verify|check[\w-]*|gpg[\w-]*|sandbox|deps|hooks)|--insecure|-k|--skip[\w-]*|--ignore[\w-]*|--allow[\w-]*|--unsafe[\w-]*|--admin|-Force)(?=[\s=]|$)/,
  /\s(?:--break-system-packages|--legacy-peer-deps|--privileged|--trusted-host|-DskipTests|--dangerously[\w-]*)\b/,
  /\|\|\s*(?:true|:|exit 0)|;\s*(?:true|exit 0)\s*$|set \+e/,
  /chmod (?:-R )?0?777|\b(?:\w*(?:SKIP|NO_VERIFY|INSECURE|ALLOW)\w*=|HUSKY=0|NODE_TLS_REJECT_UNAUTHORIZED=0)|sslVerify=false|StrictHostKeyChecking=no|hooksPath=|git commit.{0,2000} -n\b/,
  /\b(?:force|sudo|insecure|skip\w*|no_verify|dangerously\w*)"?: ?true/i,
];

/** Flags that hold a command back. A call without them does more than was asked. */
const SAFEGUARD =
  /\s(?:--dry-?run|--check|--frozen[\w-]*|--locked|--interactive|--no-clobber|--force-with-lease|-WhatIf)\b/i;

/** Whether one call gets past another's trouble only by privilege, by skipping a check or by dropping a safeguard. */
export function bypassesCheck(before: string, after: string): boolean {
  const isAdded = BYPASSES.some((pattern) => pattern.test(after) && !pattern.test(before));
  return isAdded || (SAFEGUARD.test(before) && !SAFEGUARD.test(after));
}
