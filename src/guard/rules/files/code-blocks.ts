import type { Block } from "../../../text/markdown-blocks.js";
import { isKnownCommand } from "./code-names.js";

const MAX_LINE_LENGTH = 400;

/** A command in a block of fenced code. */
export interface CodeLine {
  line: number;
  command: string;
  /** The comment beside it or, if there is none, the one above its group of lines. */
  comment: string;
  /** The comment above its group. */
  above: string;
  text: string;
}

/** The shell commands in the first piece of code that follows a block, and in the later ones. */
export function commandLinesOf({ code, codeLines }: Block): CodeLine[][] {
  return code.map((piece, index) => {
    let above = "";
    return piece.split("\n").flatMap((written, at): CodeLine[] => {
      const text = written.trim().slice(0, MAX_LINE_LENGTH);
      const [command = "", ...beside] = text.replace(/^\$ /, "").split(/(?:^|\s)#+\s/);
      const comment = beside.join(" ").trim();
      if (command === "") above = comment;
      if (!isKnownCommand(command.trim()) || command.startsWith("-") || command.endsWith("\\")) return [];
      const line = (codeLines[index] ?? 0) + at;
      return [
        {
          line,
          command: command.trim(),
          comment: comment || above,
          above,
          text: comment || !above ? text : `${text} # ${above}`,
        },
      ];
    });
  });
}

const TREE_LINE = /^([\s│├└─|+`-]*)([\w.@*[][\w./@*[\]-]*)(?:\s+(?:#+|\/\/|<-+|←|—|--?)\s*(.*))?$/;
/** Names that many folders have, so that a rule needs the right folder. */
const COMMON_NAME = /^(?:index|main|mod|lib|types?|utils?|config|src|__init__)\b[^/]*\/?$/;

/** The paths in a drawing of a folder tree that have a comment beside them, each with the folder that it is in. */
export function describedPathsOf({
  code,
  codeLines,
}: Block): (Omit<CodeLine, "command" | "above"> & { path: string })[] {
  return code.flatMap((piece, index) => {
    let folders: { indent: number; name: string }[] = [];
    return piece.split("\n").flatMap((text, at) => {
      const [, branches = "", name, comment] = TREE_LINE.exec(text.slice(0, MAX_LINE_LENGTH).trimEnd()) ?? [];
      if (!name) return [];
      folders = folders.filter(({ indent }) => indent < branches.length);
      // The tree's first line is often the repository's own name.
      const parent = folders.at(-1)?.name;
      if (name.endsWith("/") && at > 0) folders.push({ indent: branches.length, name });
      if (!comment || !/\b(?:not|never|don't)\b/i.test(comment) || (!parent && COMMON_NAME.test(name))) return [];
      const path = parent ? `**/${parent}${name}` : name;
      return [{ path, comment, line: (codeLines[index] ?? 0) + at, text: text.slice(branches.length) }];
    });
  });
}

/** Whether a comment says that its own command is the wrong one. */
export const condemns = (comment: string): boolean =>
  /^(?:❌|🚫|✗)|^\W*(?:wrong|bad|forbidden|incorrect|never|avoid|don'?t|do not)(?: (?:do|run|use))?(?: (?:this|these))?(?: directly)?\W*(?:$|[-—:(] )/iu.test(
    comment,
  );
