import { stripInvisible } from "./strip-invisible.js";

/** A heading, a list item, a paragraph, a row of a table or the front matter, with the lines that continue it. */
export interface MarkdownBlock {
  type: "heading" | "item" | "paragraph" | "row" | "front matter";
  line: number;
  /** A heading's level, or else its indentation. */
  depth: number;
  text: string;
  /** The fenced code that follows it. */
  code: string[];
  /** The line on which each piece of that code begins. */
  codeLines: number[];
  /** It is a row with a table's divider under it. */
  isHeader?: boolean;
  /** The lines of its text, and then those of its code with the fences, as the file has them. */
  written: { text: string[]; code: string[] };
}

export interface NumberedLine {
  line: number;
  text: string;
}

const FENCE = /^(\s*)(`{3,}(?=[^`]*$)|~{3,})/;
const HEADING = /^ {0,3}(#{1,6})\s+(.*)$/s;
const ITEM = /^(\s*)(?:[-*+•–]|\d+[.)])\s+(?:\[[ xX]\]\s+)?(.*)$/s;
const RULE_OR_TABLE_DIVIDER = /^\s*(?:[-*_=]\s*){3,}$|^[\s:-]*\|[\s|:-]*$/;
/** A line that opens with a label starts a block even with no blank line before it. */
const LABELLED = /^\s*[*_]*[\p{L}' ]{2,20}[*_]*:/u;
/** Hard-wrapped lines are shorter than this, so a longer line that ends a sentence also ends its paragraph. */
const MAX_WRAPPED_LINE_LENGTH = 130;

/** `startsBlock` says whether a line of text starts a block of its own, though it directly follows another. */
export async function* markdownBlocks(
  lines: AsyncIterable<NumberedLine> | NumberedLine[],
  startsBlock: (text: string, previous: string) => boolean = (text) => LABELLED.test(text),
): AsyncGenerator<MarkdownBlock> {
  let block: MarkdownBlock | undefined;
  let continues = false;
  let fence: { mark: string; indent: RegExp; lines: string[] } | undefined;
  let inComment = false;
  let inFrontMatter = false;
  let inTable = false;

  for await (const { line, text: raw } of lines) {
    if (fence) {
      block?.written.code.push(raw);
      const mark = raw.trim();
      if (mark.startsWith(fence.mark) && /^(.)\1+$/.test(mark)) {
        block?.code.push(fence.lines.join("\n"));
        fence = undefined;
      } else fence.lines.push(raw.replace(fence.indent, ""));
      continue;
    }
    // Colour codes and invisible marks would hide a bullet or a label.
    const visible = (/^\s*/.exec(raw)?.[0] ?? "") + stripInvisible(raw);
    const text = visible.replace(/^(?:\s*>)+ ?/, "").replace(/^\t+/, (tabs) => "    ".repeat(tabs.length));
    if (line === 1 && text.trim() === "---") {
      block = newBlock("front matter", line);
      inFrontMatter = true;
      continue;
    }
    // An opening `---` may also be a horizontal rule, so front matter ends at the first line that is not like YAML.
    inFrontMatter &&= /^(?:[\w-]+:|\s|-|$)/.test(text) && !(block?.text === "" && /^(?:\s*$|- )/.test(text));
    if (inFrontMatter && block) {
      inFrontMatter = text.trim() !== "---";
      block.text += `${text}\n`;
      continue;
    }
    if (/^\s*<!--/.test(text)) inComment = true;
    if (inComment) {
      inComment = !text.includes("-->");
      continue;
    }

    const [, indent = "", mark] = FENCE.exec(raw) ?? [];
    if (mark) {
      fence = { mark, indent: new RegExp(`^\\s{0,${indent.length}}`), lines: [] };
      block ??= newBlock("paragraph", line);
      block.codeLines.push(line + 1);
      block.written.code.push(raw);
    }
    if (mark || text.trim() === "" || RULE_OR_TABLE_DIVIDER.test(text)) {
      inTable = RULE_OR_TABLE_DIVIDER.test(text) && text.includes("|");
      if (inTable && block) Object.assign(block, { type: "row", isHeader: true });
      else if (continues && block?.type === "paragraph" && /^(?:={3,}|-{3,})\s*$/.test(text))
        block = { ...block, type: "heading", depth: text.startsWith("=") ? 1 : 2 };
      continues = false;
      continue;
    }
    const next = blockAt(line, text, inTable);
    if (block && continues && next.type === "paragraph" && !startsBlock(text, block.written.text.at(-1) ?? ""))
      block.text += ` ${next.text}`;
    else {
      if (block) yield block;
      block = next;
    }
    block.written.text.push(text);
    continues =
      /^(?:item|paragraph)$/.test(next.type) && !(text.length > MAX_WRAPPED_LINE_LENGTH && /[.!?]\s*$/.test(text));
  }
  if (fence) block?.code.push(fence.lines.join("\n"));
  if (block) yield block;
}

function blockAt(line: number, text: string, inTable: boolean): MarkdownBlock {
  const [, hashes, title = ""] = HEADING.exec(text) ?? [];
  if (hashes) return newBlock("heading", line, hashes.length, title);
  const [, indent, item = ""] = ITEM.exec(text) ?? [];
  if (indent !== undefined) return newBlock("item", line, indent.length, item);
  const type = text.trim().startsWith("|") || (inTable && text.includes("|")) ? "row" : "paragraph";
  return newBlock(type, line, text.search(/\S/), text);
}

function newBlock(type: MarkdownBlock["type"], line: number, depth = 0, text = ""): MarkdownBlock {
  return { type, line, depth, text: text.trim(), code: [], codeLines: [], written: { text: [], code: [] } };
}
