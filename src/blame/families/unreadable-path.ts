import { valuesOf } from "../../calls/invocation.js";
import type { ParsedCall } from "../../calls/parsed-call.js";
import { isWithin, resolvePath } from "../../calls/paths.js";
import type { Family, Suspect } from "./family.js";
import { fixByPrefix } from "./find-fix.js";
import { pathSuspect } from "./missing-path.js";

// Paths that are there, but cannot be used in the way that the call does.

/** The file that a tool is to read. With `whole`, only if the call asks for all of it. */
function fileRead(kind: string, call: ParsedCall, whole: boolean): Suspect[] {
  const { target, tool, arguments: given } = call;
  if (!target || !/read|view/i.test(call.toolHead)) return [];
  if (whole && given.some(({ name }) => /limit|offset|range|line|pages/i.test(name))) return [];
  const suspect = pathSuspect(kind, target.path, call);
  return [{ ...suspect, label: `${tool} ${suspect.label}` }];
}

export const fileTooLarge: Family = {
  name: "too-large",
  summary: "too large to read whole",
  sharedAction: "Read of a large file",
  advice: "read a part of it (offset, limit), or search it",
  scope: "project",
  recurrence: 0.95,
  errors: ["^File (?:content|size) .*exceeds (?:the )?maximum"],
  suspects: (call) => fileRead("large", call, true),
};

export const folderReadAsFile: Family = {
  name: "directory",
  summary: "is a folder, not a file",
  advice: "list it, and read a file in it",
  scope: "project",
  recurrence: 0.97,
  waitsForRepeat: true,
  errors: ["EISDIR: illegal operation on a directory", "Path is a directory"],
  suspects: (call) => fileRead("directory", call, false),
};

export const ignoredPath: Family = {
  name: "ignored",
  summary: "ignored by git",
  advice: "leave it out of the commit",
  scope: "project",
  recurrence: 0.97,
  errors: ["paths are ignored by one of your \\.gitignore files:\\nNAME"],
  // The error names the ignored folder, which may be any of those above the file.
  suspects: (call) =>
    call.commands.flatMap((command) => {
      const words = valuesOf(command.words);
      const at = words.indexOf("git");
      const adds = command.head === "git add" || (at >= 0 && words[at + 1] === "add");
      if (!adds || !command.folder || words.some((word) => /^(?:-f|--force)$/.test(word))) return [];
      return valuesOf(command.operands).flatMap((operand) => {
        const segments = resolvePath(call.location, command.folder as string, operand).split("/", 8);
        return segments.map((_, depth) => {
          const path = segments.slice(0, depth + 1).join("/");
          return { key: `ignored ${path}`, label: `git add ${path}`, names: [path], command };
        });
      });
    }),
  isCuredBy: ({ writes }, path) =>
    writes.some((write) => write.path.endsWith(".gitignore") && `${write.added}${write.removed}`.includes(path)),
};

export const permissionDenied: Family = {
  name: "permission",
  summary: "permission denied",
  scope: "machine",
  recurrence: 0.75,
  curedBy: "change",
  errors: [
    "NAME ?: (?:Permission denied|Operation not permitted|Keine Berechtigung|Permission non accordée|Permiso denegado)",
    "permission denied: NAME",
  ],
  suspects: ({ commands }) =>
    commands.flatMap((command) =>
      [...command.words.slice(0, 1).filter(({ value }) => value.includes("/")), ...command.operands]
        .filter(({ value }) => /^\S{1,200}$/.test(value))
        .map((word) => {
          const label = word === command.words[0] ? word.value : `${command.head} ${word.value}`;
          return { key: `permission ${label}`, label, names: [word.value], command, word };
        }),
    ),
  isNamed: ({ names: [path = ""] }, name = "") => isWithin(name, path),
  findFix: fixByPrefix,
};
