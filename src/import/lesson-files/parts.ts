// An entry of a lesson file, and how it is divided at its labels.

import { groupBy } from "../../runtime/arrays.js";
import { givesAdvice } from "./boilerplate.js";
import { maskCode, unwrapCode } from "./code-spans.js";
import { exactRoleOf, isBookkeeping, type LeadingLabel, labelName, leadingLabel, type Role, roleOf } from "./labels.js";
import { type Block, toMarkdown } from "./outline.js";
import { DATE, type Title, takeLeadingDate, wordCount } from "./titles.js";

/** One entry of a lesson file, which becomes one lesson. */
export interface Entry {
  line: number;
  title: Title;
  parts: Part[];
  /** The headings that it shares with other entries, the outermost first. */
  under: Title[];
}

/** An entry, a row that cannot be read, or text that is no lesson. */
export type Found = Entry | { line: number; problem: string } | { line: number; leftOut: true };

/** A labelled part of an entry. The text that has no label is a part too, with an empty label. */
export interface Part {
  label: string;
  role: Role;
  text: string;
}

/** The names of the labels that one file uses again and again, though we do not know them. They may be in any language. */
export type OwnLabels = ReadonlySet<string>;

const MIN_USES_OF_OWN_LABEL = 3;
const MAX_WORDS_OF_OWN_LABEL = 5;
const MAX_WORDS_OF_BOOKKEEPING = 8;
/** These open a sentence. Taking one off as a label would change what the sentence says. */
const SENTENCE_OPENER = /^(?:never|always|note|important|warning|example|eg|also|then|but|update)$/;

/** The labels of a form come in the same order each time. Those that only sort a list into categories do not. */
export function findOwnLabels(blocks: readonly Block[]): OwnLabels {
  const names = blocks
    .map(({ type, text }) =>
      labelName(type !== "heading" ? (leadingLabel(text)?.label ?? "") : /\d/.test(text) ? "" : text),
    )
    .filter((name) => name && !SENTENCE_OPENER.test(name) && wordCount(name) <= MAX_WORDS_OF_OWN_LABEL);
  const own = new Set<string>();
  for (const [name, uses] of groupBy(names.keys(), (at) => names[at] as string)) {
    const keepsNeighbour = (step: number): boolean =>
      [...groupBy(uses, (at) => names[at + step])].some(
        ([neighbour, some]) => neighbour !== name && some.length >= Math.max(MIN_USES_OF_OWN_LABEL, uses.length / 2),
      );
    if (keepsNeighbour(-1) || keepsNeighbour(1)) own.add(name);
  }
  return own;
}

type KnownLabel = LeadingLabel & { role: Role };

/** The label that a block opens with, or that a heading is. */
export function labelOf({ type, text }: Block, own: OwnLabels): KnownLabel | undefined {
  if (type === "row") return undefined;
  const leading = leadingLabel(takeLeadingDate(text).rest);
  const found = type === "heading" && !leading?.role ? { label: text, role: exactRoleOf(text), rest: "" } : leading;
  const role = found?.role ?? (found && own.has(labelName(found.label)) ? (roleOf(found.label) ?? "other") : undefined);
  return found && role && { ...found, role: isBookkeeping(role) && !isShortValue(found.rest, role) ? "other" : role };
}

/** "Status: fixed" is bookkeeping, but "Source: the docs are wrong about …" is part of the lesson. */
function isShortValue(value: string, role: Role): boolean {
  if (role === "when" || role === "other_whens" || role === "other_fixes") return true;
  const words = maskCode(value)
    .replace(/`x*`/g, "")
    .split(" ")
    .filter((word) => !word.endsWith(","))
    .join(" ");
  return wordCount(words) <= MAX_WORDS_OF_BOOKKEEPING && !givesAdvice(words) && (role !== "at" || /^$|\d/.test(value));
}

/** A part while its blocks are being gathered. `opener` is the block that has its label. */
type OpenPart = Omit<Part, "text"> & { opener?: Block; blocks: Block[] };

export function toParts(blocks: readonly Block[], own: OwnLabels): Part[] {
  const open: OpenPart[] = [{ label: "", role: "other", blocks: [] }];
  for (const block of blocks) {
    const current = open.at(-1) as OpenPart;
    const found = labelOf(block, own) ?? (block.type === "heading" ? unknownHeading(block) : undefined);
    const isInside = current.opener !== undefined && belongsTo(current.opener, current.blocks, block);
    if (found && !isInside) {
      for (const { label, role, rest } of splitAtInlineLabels(found))
        open.push({
          label,
          role,
          opener: block,
          blocks: [{ ...block, type: "paragraph", depth: 0, marker: "", text: rest, code: "" }],
        });
      (open.at(-1)?.blocks[0] as Block).code = block.code;
    } else if (!isInside && endsPart(current, block)) open.push({ label: "", role: "other", blocks: [block] });
    else current.blocks.push(block);
  }
  return open
    .map(({ label, role, blocks: body }) => ({
      label,
      role,
      text: label ? unwrapCode(toMarkdown(body)) : toMarkdown(body),
    }))
    .filter(({ text }) => text !== "");
}

const unknownHeading = ({ text }: Block): KnownLabel => ({ label: text, role: roleOf(text) ?? "other", rest: "" });

/** Whether a block is inside a part, whatever label it has itself. `body` is what the part has so far. */
function belongsTo(opener: Block, body: readonly Block[], block: Block): boolean {
  if (opener.type === "heading") return block.type === "heading" ? block.depth > opener.depth : !body[0]?.text;
  if (block.type === "heading") return false;
  if (opener.type === "item") return block.depth > opener.depth && !body[0]?.text;
  // The list under a label that stands alone on its line.
  return block.type === "item" && !body[0]?.text && !body[0]?.code && (body.length === 1 || body[1]?.type === "item");
}

/** Text without a label goes on from the part before it, unless that is bookkeeping or an item of the same list. */
function endsPart({ role, opener }: OpenPart, block: Block): boolean {
  return opener !== undefined && (isBookkeeping(role) || (opener.type === "item" && block.depth <= opener.depth));
}

/** A word or two before a colon, at the start of a sentence, after a dash or a bar, or in bold. */
const INLINE_LABEL =
  /(?:(?<=[.;,|→—`)] )|(?<=\s)(?=\*\*))[*_]{0,2}(\p{Lu}[\p{L}'’ ]{0,24}?)[*_]{0,2}:[*_]{0,2}(?=\s|$)/gu;

/** The parts of a line that has several, as in "Mistake: … — Why: … — Fix: …". */
function splitAtInlineLabels(first: KnownLabel): KnownLabel[] {
  const text = first.rest;
  // In "Error: it threw. Error: ENOENT", the second is the error's own text.
  const seen = new Set([first.role]);
  const later = [...maskCode(text).matchAll(INLINE_LABEL)].flatMap(({ 0: whole, 1: label = "", index }) => {
    const role = exactRoleOf(label);
    const isBold = whole.startsWith("**");
    if (!role || (!isBold && (seen.has(role) || (isBookkeeping(role) && !isBookkeeping(first.role))))) return [];
    seen.add(role);
    return [{ label, role, from: index, to: index + whole.length }];
  });
  return [{ ...first, to: 0 }, ...later].map(({ label, role, to }, at) => {
    const rest = text.slice(to, later[at]?.from).trim();
    return { label, role, rest: later[at] ? rest.replace(/(?<![\s;,|→—·])[\s;,|→—·]+$/, "") : rest };
  });
}

/** The date in a value such as "2026-01-05 (second session)". */
export const dateIn = (value: string): string | undefined => DATE.exec(value.slice(0, 200))?.[0];
