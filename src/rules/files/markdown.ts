import { parseCommands } from "../../calls/command-pattern.js";
import { isReadOnly } from "../../calls/programs.js";
import type { MarkdownBlock } from "../../text/markdown-blocks.js";
import { isKnownCommand } from "./code-names.js";

// The parts of an instruction file that are not prose: fenced code, folder trees, tables and front matter.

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
export function commandLinesOf({ code, codeLines }: MarkdownBlock): CodeLine[][] {
  return code.map((piece, index) => {
    let above = "";
    return piece.split("\n").flatMap((written, at): CodeLine[] => {
      const text = written.trim().slice(0, MAX_LINE_LENGTH);
      const [command = "", ...beside] = text.replace(/^\$ /, "").split(/(?:^|\s)#+\s/);
      const comment = beside.join(" ").trim();
      if (command === "") above = comment;
      if (!isKnownCommand(command.trim()) || command.startsWith("-") || command.endsWith("\\")) return [];
      const line = (codeLines[index] ?? 0) + at;
      const quote = comment || !above ? text : `${text} # ${above}`;
      return [{ line, command: command.trim(), comment: comment || above, above, text: quote }];
    });
  });
}

/** A line of a folder tree, as its branches, its name and its comment: "├── gen/  # never edit". */
const TREE_LINE = /^([\s│├└─|+`-]*)([\w.@*[][\w./@*[\]-]*)(?:\s+(?:#+|\/\/|<-+|←|—|--?)\s*(.*))?$/;
/** Names that many folders have, so that a rule needs the right folder. */
const COMMON_NAME = /^(?:index|main|mod|lib|types?|utils?|config|src|__init__)\b[^/]*\/?$/;

/** The paths in a drawing of a folder tree that have a comment beside them, each with the folder that it is in. */
export function describedPathsOf({ code, codeLines }: MarkdownBlock) {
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

/** Whether a comment says that its own command is the wrong one: "# ❌", "# wrong", "# don't run this". */
export const marksAsWrong = (comment: string): boolean =>
  /^(?:❌|🚫|✗)|^\W*(?:wrong|bad|forbidden|incorrect|never|avoid|don'?t|do not)(?: (?:do|run|use))?(?: (?:this|these))?(?: directly)?\W*(?:$|[-—:(] )/iu.test(
    comment,
  );

/** The header of a table's column of wrong ways: "Don't", "Instead of", "❌". */
const WRONG_COLUMN =
  /^\W*(?:❌|🚫|(?:do not|don['’]?t|never|not|avoid|instead of|wrong|bad|forbidden|banned)\b(?: (?:use|write|run|do|this))*\W*$)/iu;
/** The header of its column of right ways: "Use", "Do", "✅". */
const RIGHT_COLUMN = /^\W*(?:✅|(?:use|do|always|prefer|correct|right|good|instead|write|run)\b)/iu;

const cellsOf = ({ text }: MarkdownBlock): string[] =>
  text
    .replace(/^\|/, "")
    .split(/(?<!\\)\|/)
    .map((cell) => cell.trim());

/** Gives a block's text. A row of a table with a column such as "Don't" or "Instead of" is put as a sentence. */
export function tableReader(): (block: MarkdownBlock) => string {
  let header: string[] | undefined;
  return (block) => {
    if (block.type !== "row") header = undefined;
    else if (!header) header = cellsOf(block);
    else {
      const wrong = header.findIndex((name) => WRONG_COLUMN.test(name));
      const right = header.findIndex((name, at) => at !== wrong && RIGHT_COLUMN.test(name));
      const cells = cellsOf(block);
      // Beside a task, a program with many uses, such as `sed`, is ruled out for that task alone.
      const hasTask = wrong > 0 && right !== 0;
      const named = (cells[wrong]?.match(/(?<=`)[a-z]+(?=`)/g) ?? []).flatMap(parseCommands);
      if (hasTask && named.some(isReadOnly)) return block.text;
      if (wrong >= 0) return `Never ${cells[wrong] ?? ""}; use ${cells[right] ?? "none"}`;
    }
    return block.text;
  };
}

/**
 * For which files a rule file holds, by the `globs` of Cursor, the `applyTo` of Copilot or the `paths` of Claude Code.
 * An empty list is all files. Nothing if the file holds only when a person or the model picks it.
 */
export function filesAppliedTo(frontMatter: string, name: string): string[] | undefined {
  if (/^alwaysApply: *true/m.test(frontMatter)) return [];
  // Not read as YAML, since Cursor's own `globs: *.ts` is none.
  const withoutComments = frontMatter.slice(0, 4000).replace(/(?:^|[ \t])#.*/gm, "");
  const [, listed = ""] = /^(?:globs|applyTo|paths):(.*(?:\n(?![\w-]+:|---).*)*)/m.exec(withoutComments) ?? [];
  const globs = (listed.match(/(?:\{[^{}]*\}|[^\s,"'[\]])+/g) ?? []).filter((glob) => glob !== "-");
  if (globs.some((glob) => /^[*/]+$/.test(glob))) return [];
  const isPicked = /\.mdc$|\.instructions\.md$/.test(name) && frontMatter !== "";
  return globs.length === 0 && isPicked ? undefined : globs.slice(0, 32);
}
