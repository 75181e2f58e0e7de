import type { Block } from "../../../text/markdown-blocks.js";

const WRONG =
  /^\W*(?:❌|🚫|(?:do not|don['’]?t|never|not|avoid|instead of|wrong|bad|forbidden|banned)\b(?: (?:use|write|run|do|this))*\W*$)/iu;
const RIGHT = /^\W*(?:✅|(?:use|do|always|prefer|correct|right|good|instead|write|run)\b)/iu;

const cellsOf = ({ text }: Block): string[] =>
  text
    .replace(/^\|/, "")
    .split(/(?<!\\)\|/)
    .map((cell) => cell.trim());

/** Gives a block's text. A row of a table with a column such as "Don't" or "Instead of" is put as a sentence. */
export function tableReader(): (block: Block) => string {
  let header: string[] | undefined;
  return (block) => {
    if (block.type !== "row") header = undefined;
    else if (!header) header = cellsOf(block);
    else {
      const wrong = header.findIndex((name) => WRONG.test(name));
      const right = header.findIndex((name, at) => at !== wrong && RIGHT.test(name));
      const cells = cellsOf(block);
      if (wrong >= 0) return `Never ${cells[wrong] ?? ""}; use ${cells[right] ?? "none"}`;
    }
    return block.text;
  };
}
