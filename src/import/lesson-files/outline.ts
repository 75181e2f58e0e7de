// A Markdown file as a tree of sections, each with its paragraphs, list items and tables.

import { type MarkdownBlock, markdownBlocks, type NumberedLine } from "../../text/markdown-blocks.js";
import { maskCode } from "./code-spans.js";
import { leadingLabel } from "./labels.js";

export interface Block extends Pick<MarkdownBlock, "line" | "depth" | "isHeader"> {
  type: Exclude<MarkdownBlock["type"], "front matter">;
  /** The line after its last. */
  nextLine: number;
  /** A list item's bullet or number. */
  marker: string;
  /** Its hard-wrapped lines are joined. */
  text: string;
  /** The fenced code that follows it, with the fences. */
  code: string;
}

/** A paragraph, a list item with all that is indented under it, or the rows of a table. */
export type Unit = [Block, ...Block[]];

export interface Section {
  heading: Block;
  /** What stands before its first subsection. */
  blocks: Block[];
  subsections: Section[];
}

export interface Outline {
  frontMatter: string;
  /** The whole file, under an empty heading. */
  root: Section;
}

const SENTENCE_END = /[.!?:。][)*_"”`]*\s*$/;
const FOLDING_TAG = /^(?:<\/?details[^>]*>\s*)+|<\/?summary>|<a (?:id|name)=[^>]*><\/a>/gi;
const CODE_INDENT = 4;

export async function readOutline(lines: AsyncIterable<NumberedLine> | NumberedLine[]): Promise<Outline> {
  const root = newSection({ type: "heading", line: 1, nextLine: 1, depth: 0, marker: "", text: "", code: "" });
  const open = [root];
  let frontMatter = "";
  let isInList = false;
  for await (const read of markdownBlocks(lines, startsBlock)) {
    if (read.type === "front matter") {
      frontMatter = read.text;
      continue;
    }
    isInList = read.type === "item" || (isInList && read.type !== "heading" && read.depth > 0);
    const block = toBlock(read, isInList);
    if (block.type === "heading") {
      while ((open.at(-1) as Section).heading.depth >= block.depth) open.pop();
      const section = newSection({ ...block, code: "" });
      if (block.code) section.blocks.push({ ...block, type: "paragraph", depth: 0, text: "" });
      open.at(-1)?.subsections.push(section);
      open.push(section);
    } else if (block.text || block.code) open.at(-1)?.blocks.push(block);
  }
  return { frontMatter, root };
}

const newSection = (heading: Block): Section => ({ heading, blocks: [], subsections: [] });

/** A line starts a block if it opens with a label or a bold title, and is not just where a sentence was wrapped. */
function startsBlock(text: string, previous: string): boolean {
  const line = text.trim();
  const label = leadingLabel(line);
  const followsSentence = SENTENCE_END.test(previous.slice(-20)) || leadingLabel(previous.trim()) !== undefined;
  if (label?.role) return followsSentence || !/^\p{Ll}/u.test(line);
  if (label) return followsSentence && !/^\p{Ll}/u.test(line);
  return line.startsWith("**") && followsSentence && line === text.trimEnd();
}

function toBlock({ type, line, depth, text, written, isHeader }: MarkdownBlock, isInList: boolean): Block {
  const [first = ""] = written.text;
  const marker = type === "item" ? (/\S+/.exec(first)?.[0] ?? "-") : "";
  const fenceIndent = new RegExp(`^\\s{0,${written.code[0]?.search(/\S/) ?? 0}}`);
  const code = written.code
    .map((each) => each.replace(fenceIndent, ""))
    .join("\n")
    .trimEnd();
  const block = {
    type: type as Block["type"],
    line,
    nextLine: line + written.text.length + written.code.length,
    depth,
    marker,
    text: withPlainSpaces(text).replace(FOLDING_TAG, "").trim(),
    code,
  };
  // A "---" right under a paragraph makes it a heading in Markdown, but its author meant a rule between two entries.
  const isUnderlined = type === "heading" && !first.trimStart().startsWith("#");
  if (isUnderlined && (written.text.length > 1 || text.endsWith(".") || leadingLabel(text)?.role))
    return { ...block, type: "paragraph", depth: first.search(/\S/) };
  if (isHeader) return { ...block, isHeader };
  if (type === "heading") return { ...block, text: block.text.replace(/ #+$/, "") };
  if (type === "paragraph" && depth >= CODE_INDENT && !isInList && written.text.length > 1)
    return { ...block, text: written.text.join("\n").trim() };
  return block;
}

/** Text that was pasted from a web page has no-break spaces, which would hide its labels. Code keeps its own. */
function withPlainSpaces(text: string): string {
  const masked = maskCode(text);
  return text.replace(/\u00a0/g, (space, at) => (masked[at] === space ? " " : space));
}

export function toUnits(blocks: readonly Block[]): Unit[] {
  const units: Unit[] = [];
  for (const block of blocks) {
    const unit = units.at(-1);
    const first = unit?.[0];
    // Bullets right under a numbered item are its own, indented or not.
    const isUnderNumber =
      /^\d/.test(first?.marker ?? "") && /^\D/.test(block.marker) && block.line === (unit?.at(-1)?.nextLine ?? 0);
    const isNested =
      first?.type === "item" && (isUnderNumber || block.depth > first.depth + Number(block.type === "item"));
    // Rows that were appended after a blank line still belong to their table, but a header starts another.
    const isNextRow = first?.type === "row" && block.type === "row" && !block.isHeader;
    if (isNested || isNextRow) unit?.push(block);
    else units.push([block]);
  }
  return units;
}

/** All that is under a section's heading, with the headings of its subsections. */
export function blocksUnder({ blocks, subsections }: Section): Block[] {
  return [...blocks, ...subsections.flatMap((section) => [section.heading, ...blocksUnder(section)])];
}

/** Blocks as Markdown again. */
export function toMarkdown(blocks: readonly Block[]): string {
  const margin = blocks.reduce(
    (least, { type, depth }) => (type === "item" ? Math.min(least, depth) : least),
    Infinity,
  );
  const lines = blocks.flatMap(({ type, depth, marker, text, code }) => {
    const indent = " ".repeat(type === "heading" ? 0 : Math.max(0, depth - margin));
    const opening = type === "heading" ? "#".repeat(depth) : marker;
    return [text && `${indent}${opening ? `${opening} ` : ""}${text}`, code];
  });
  return lines.filter(Boolean).join("\n").trim();
}

/** A unit's blocks without the bullet or number that opens it. */
export function withoutMarker([first, ...nested]: Unit): Unit {
  return [{ ...first, type: first.type === "item" ? "paragraph" : first.type, depth: 0, marker: "" }, ...nested];
}
