// In a section of many lessons, one of them may still run over several paragraphs and list items.

import { describesTheFile, givesAdvice } from "./boilerplate.js";
import { isBookkeeping, labelName } from "./labels.js";
import { isWholeEntry } from "./one-or-many.js";
import type { Block, Unit } from "./outline.js";
import { labelOf, type OwnLabels } from "./parts.js";
import { boldTitle, forbidsItsItems, namesTopic, parseTitle, takeLeadingDate } from "./titles.js";

/** The paragraphs, list items and tables that make up one entry. */
export type Group = [Unit, ...Unit[]];

export function groupUnits(units: readonly Unit[], own: OwnLabels): Group[] {
  const groups: Group[] = [];
  let labels = new Set<string>();
  for (const [at, unit] of units.entries()) {
    const group = groups.at(-1);
    const label = labelOf(unit[0], own);
    const name = label?.role === "action" ? "action" : label && labelName(label.label);
    const isRepeat = name !== undefined && labels.has(name);
    if (group && !isRepeat && continues(group, unit, units[at + 1], own)) group.push(unit);
    else {
      groups.push([unit]);
      labels = new Set();
    }
    if (name) labels.add(name);
  }
  return groups;
}

/** Whether a line is only a title over a list of lessons, such as "Git:" or "**Testing**". */
export function isListTitle(block: Block, own: OwnLabels): boolean {
  const { text } = parseTitle(block.text);
  const isTitle = /:\*{0,2}$/.test(block.text) || boldTitle(block.text)?.rest === "" || !text;
  // "Fix:" labels a part of one lesson, and "Lessons:" is over several.
  const isLabel = labelOf(block, own) !== undefined && !text.endsWith("s") && !forbidsItsItems(text);
  const isBareItem = block.type === "item" && !/[.!?:]/.test(text);
  return (isTitle || isBareItem) && !block.code && !isLabel && (namesTopic(text) || forbidsItsItems(text));
}

function continues(group: Group, unit: Unit, next: Unit | undefined, own: OwnLabels): boolean {
  const [[opener], [block]] = [group[0], unit];
  const previous = group.at(-1)?.[0] as Block;
  const label = labelOf(block, own);
  const standsAlone = block.type !== "paragraph" && (block.type === "row" || label) && isWholeEntry(unit, own);
  if (opener.type === "row" || standsAlone || takeLeadingDate(block.text).date) return false;

  const openingLabel = labelOf(opener, own);
  const { date, rest } = takeLeadingDate(opener.text);
  const hasTitle = !openingLabel && (date ?? boldTitle(rest)) !== undefined;
  if (label) {
    if (openingLabel) return !isBookkeeping(openingLabel.role) || !describesTheFile(opener.text);
    // In a list of plain items, one that happens to open with a label is a lesson like the others.
    if (opener.type === "item" && block.type === "item") return false;
    return hasTitle || (label.role !== "action" && !describesTheFile(opener.text));
  }

  const takesMore =
    hasTitle ||
    (openingLabel !== undefined && group.some(([first]) => !isBookkeeping(labelOf(first, own)?.role ?? "other")));
  if (block.type === "paragraph") {
    // Under a title that has its own line, a paragraph that merely opens in bold is no new title.
    const title = boldTitle(block.text);
    const isNextTitle =
      (title && (title.rest === "" || boldTitle(rest)?.rest !== "")) ||
      isListTitle(block, own) ||
      (openingLabel && next && labelOf(next[0], own)?.label === openingLabel.label);
    return takesMore && !isNextTitle;
  }
  if (opener.type === "item" || (group.length === 1 && isListTitle(opener, own))) return false;
  // A list goes with the titled or labelled paragraph above it, or with advice that leads into it.
  const leadsIn = previous.text.endsWith(":") && givesAdvice(previous.text) && !describesTheFile(previous.text);
  return takesMore || previous.type === "item" || (leadsIn && !boldTitle(block.text));
}
