import type { Block } from "../../../text/markdown-blocks.js";
import { isKnownCommand } from "./conditions.js";

const MAX_LINE_LENGTH = 400;

/** A command in a block of fenced code. */
export interface CodeLine {
  line: number;
  command: string;
  /** The comment beside it or, if there is none, the one above its group of lines. */
  comment: string;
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
          text: comment || !above ? text : `${text} # ${above}`,
        },
      ];
    });
  });
}

/** Whether a comment says that its own command is the wrong one. */
export const condemns = (comment: string): boolean =>
  /^(?:❌|🚫|✗)|^\W*(?:wrong|bad|forbidden|incorrect|never|avoid|don'?t|do not)(?: (?:do|run|use))?(?: (?:this|these))?(?: directly)?\W*(?:$|[-—:(] )/iu.test(
    comment,
  );
