import { posix } from "node:path";
import { hasFlag, valuesOf } from "./invocation.js";
import type { Command, FileWrite } from "./parsed-call.js";

// The writes here have their paths as written. `parse-call.ts` resolves them.

/** The files that a shell command writes, creates, moves or deletes. `piped` is the text that it reads from a pipe. */
export function writesOfCommand(command: Command, piped: string): FileWrite[] {
  const text = printedBy(command) || piped;
  const redirected = command.outputs.map((path) => ({ path, added: text }));
  return [...redirected, ...writesOfProgram(command, text)].map((write) => ({ ...write, command }));
}

/** The text that a command prints, where the call shows it. */
export function printedBy({ program, operands, input }: Command): string {
  return /^(?:echo|printf|write-output)$/.test(program) ? valuesOf(operands).join(" ") : (input ?? "");
}

function writesOfProgram(command: Command, text: string): FileWrite[] {
  const { program, head, flags } = command;
  const operands = valuesOf(command.operands).filter((operand) => operand !== "");
  const written = (paths: string[], added = ""): FileWrite[] => paths.map((path) => ({ path, added }));
  const deleted = (paths: string[]): FileWrite[] => paths.map((path) => ({ path, added: "", deletes: true }));
  const flagValue = (pattern: RegExp): string[] =>
    flags.flatMap(({ standardName, value }) => (pattern.test(standardName) && value ? [value] : []));

  if (/^(?:rm|rmdir|unlink|shred|git rm|remove-item|del)$/.test(head))
    return hasFlag(command, /^--cached$/) ? [] : deleted(operands);
  if (/^(?:mv|git mv|move-item|rename-item)$/.test(head))
    return [...deleted(operands.slice(0, -1)), ...written(destinations(operands))];
  if (/^(?:cp|ln|rsync|copy-item)$/.test(program)) return written(destinations(operands));
  if (/^(?:touch|mkdir|truncate|tee)$/.test(program)) return written(operands, program === "tee" ? text : "");
  if (program === "dd") return written(operands.flatMap((operand) => /^of=(.+)/.exec(operand)?.[1] ?? []));
  if (program === "curl") return written(flagValue(/^(?:-o|--output)$/));
  if (program === "wget") return written(flagValue(/^(?:-O|--output-document)$/));
  if (/^(?:set-content|add-content|out-file|new-item|tee-object)$/.test(program)) {
    const [path = operands[0] ?? ""] = flagValue(/^-(?:literal|file)?path$/);
    return written([path], [text, ...operands.filter((operand) => operand !== path)].join("\n"));
  }
  if (/^(?:g?sed|perl)$/.test(program) && hasFlag(command, /^(?:-i|--in-place)$/)) {
    const scripts = flagValue(/^(?:-e|--expression)$/);
    if (scripts.length === 0) scripts.push(...operands.slice(0, 1));
    const files = operands.filter((operand) => !scripts.includes(operand));
    return files.map((path) => ({ path, ...editedBy(scripts) }));
  }
  // The first operand is the script. For awk, the value of `-i` stands before it.
  if (program === "yq" && hasFlag(command, /^(?:-i|--in-?place)$/))
    return written(operands.filter((operand) => !/^(?:e|eval|ea|eval-all)$/.test(operand)).slice(1));
  if (/^g?awk$/.test(program) && flagValue(/^(?:-i|--include)$/).includes("inplace"))
    return written(operands.filter((operand) => operand !== "inplace" && !/^\w+=/.test(operand)).slice(1));
  if (/^(?:apply_patch|patch|git apply)$/.test(head)) return writesOfPatch(text || operands.join("\n"));
  return [];
}

/** Where the last operand is a folder, the files go into it. */
function destinations(operands: string[]): string[] {
  const [target, sources] = [operands.at(-1), operands.slice(0, -1)];
  if (!target || sources.length === 0) return [];
  const isFolder = sources.length > 1 || /(?:^|\/)\.*$/.test(target);
  return isFolder ? sources.map((source) => posix.join(target, posix.basename(source))) : [target];
}

/** What sed's scripts take out and put in. */
function editedBy(scripts: string[]): { added: string; removed: string } {
  const edits = scripts.map((script) => {
    const [, separator, rest = ""] = /(?:^|[\d/$;\s])s([/|#,@!])(.*)/s.exec(script) ?? [];
    if (separator) return rest.replaceAll(`\\${separator}`, "\0").split(separator);
    return ["", /^(?:\d+|\$|\/[^/]*\/)?[aic][\\ ](.*)/s.exec(script)?.[1] ?? ""];
  });
  const side = (at: number): string => edits.map((edit) => (edit[at] ?? "").replaceAll("\0", "/")).join("\n");
  return { removed: side(0).replaceAll("\\", ""), added: side(1) };
}

/** The files that a patch changes: a unified diff, or one in Codex's format. */
export function writesOfPatch(patch: string): FileWrite[] {
  const writes: FileWrite[] = [];
  let oldPath = "";
  for (const line of patch.split("\n")) {
    const [, change, path] = /^\*\*\* (Add File|Update File|Delete File|Move to): (.+)/.exec(line) ?? [];
    const [, side, named] = /^(---|\+\+\+) (?:[ab]\/)?(\S+)/.exec(line) ?? [];
    const current = writes.at(-1);
    if (path) writes.push({ path: path.trim(), added: "", removed: "", deletes: change === "Delete File" });
    else if (named && side === "---") oldPath = named;
    else if (named === "/dev/null") writes.push({ path: oldPath, added: "", removed: "", deletes: true });
    else if (named) writes.push({ path: named, added: "", removed: "" });
    else if (current && line[0] === "+") current.added += `${line.slice(1)}\n`;
    else if (current && line[0] === "-") current.removed += `${line.slice(1)}\n`;
  }
  return writes;
}
