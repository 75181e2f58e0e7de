// The hard question of a lesson file: is a heading with its text one lesson, or a section that holds many?
// No one sign settles it, so each section adds up the signs that it shows, and then leans the way of its peers.

import { groupBy, sum } from "../../runtime/arrays.js";
import { isBookkeeping, labelName } from "./labels.js";
import { type Section, toUnits, type Unit } from "./outline.js";
import { labelOf, type OwnLabels, toParts } from "./parts.js";
import { hasLessonHeader } from "./tables.js";
import {
  boldTitle,
  makesStatement,
  namesCollection,
  namesTopic,
  parseTitle,
  type Title,
  takeLeadingDate,
} from "./titles.js";

/** What the signs look at. */
interface Shape {
  title: Title;
  items: Unit[];
  /** The share of its list items and paragraphs that open with a title of their own. */
  titledShare: number;
  /** The share of its text that is in paragraphs and code, and not in lists. */
  proseShare: number;
  /** One of its paragraphs or items is labelled, as the fix of all that stands above it would be. */
  hasLabel: boolean;
  /** It is under another heading than the file's title. */
  isInGroup: boolean;
}

const MOSTLY = 0.55;

/** A positive weight speaks for one lesson, and a negative one for many. */
const SIGNS: ReadonlyArray<readonly [weight: number, holds: (shape: Shape) => boolean]> = [
  [+1.5, ({ title }) => makesStatement(title.text)],
  [+1, ({ title }) => title.text !== "" && (title.date ?? title.id ?? title.count) !== undefined],
  [+1.5, ({ proseShare, titledShare }) => proseShare > 0.4 && titledShare < MOSTLY],
  [+1, ({ hasLabel }) => hasLabel],
  [+0.5, ({ isInGroup }) => isInGroup],
  [+0.5, ({ title }) => !namesTopic(title.text)],
  [-1, ({ title }) => namesTopic(title.text)],
  [-2, ({ title }) => namesCollection(title.text)],
  [-2.5, ({ titledShare }) => titledShare >= MOSTLY],
  [-1, ({ items }) => items.length > 7],
];
/** The score of a section whose labels leave no doubt. */
const SURE = 3;
const WEIGHT_OF_PEERS = 1.5;

/** The sections that are one lesson each, of those that have no subsections. */
export function findSingleLessonSections(root: Section, own: OwnLabels): Set<Section> {
  const byLevel = new Map<number, { section: Section; score: number; isSure: boolean }[]>();
  const visit = (section: Section, groups: number): void => {
    if (section.subsections.length > 0 && !hasPartsAsSubsections(section, own)) {
      const isFileTitle = section === root || (root.subsections.length === 1 && section === root.subsections[0]);
      for (const each of section.subsections) visit(each, groups + Number(!isFileTitle));
      return;
    }
    const units = toUnits(section.blocks);
    if (units.length === 0 && section.subsections.length === 0) return;
    const sure = sureAnswer(section, units, own);
    const isWholeFile = section === root || (section.heading.depth === 1 && root.subsections.length === 1);
    const isMany = isWholeFile && !makesStatement(parseTitle(section.heading.text).text);
    const score = sure ?? (isMany ? -SURE : scoreOf(shapeOf(section, units, own, groups > 0)));
    const peers = byLevel.get(section.heading.depth) ?? [];
    peers.push({ section, score, isSure: sure !== undefined });
    byLevel.set(section.heading.depth, peers);
  };
  visit(root, 0);

  const singles = new Set<Section>();
  for (const peers of byLevel.values()) {
    const lean = sum(peers.map(({ score }) => score)) / peers.length;
    for (const { section, score, isSure } of peers) {
      const isCollection = namesCollection(parseTitle(section.heading.text).text) && score < -1;
      if ((isSure || isCollection ? score : score + WEIGHT_OF_PEERS * lean) > 0) singles.add(section);
    }
  }
  return singles;
}

/** Whether a section's subsections are the parts of one lesson, such as "Problem" and "Fix". */
function hasPartsAsSubsections({ heading, subsections }: Section, own: OwnLabels): boolean {
  const labels = subsections.flatMap((section) => {
    const label = labelOf(section.heading, own);
    // "Mistakes" over a list is a set of lessons, and so is a "Backend" that comes again under each date.
    const isList = section.subsections.length > 0 || section.blocks.some(({ type }) => type !== "paragraph");
    return label && !label.rest && !(isList && namesCollection(section.heading.text)) ? [{ ...label, isList }] : [];
  });
  const names = new Set(labels.map(({ label }) => labelName(label)));
  const holdsEntries = subsections.some(
    ({ blocks }) => toUnits(blocks).filter((unit) => unit[0].type === "item" && isWholeEntry(unit, own)).length > 2,
  );
  if (
    holdsEntries ||
    names.size * 3 < labels.length * 2 ||
    labels.every(({ role, isList }) => role === "other" && isList)
  )
    return false;
  const tellsStory = heading.depth > 1 && labels.some(({ role, isList }) => role === "feedback" && !isList);
  return tellsStory || ((heading.depth > 1 || labels.length > 1) && labels.length * 2 >= subsections.length);
}

/** Whether a list item has the parts of a lesson within itself. */
export function isWholeEntry(unit: Unit, own: OwnLabels): boolean {
  if (unit[0].type === "row") return hasLessonHeader(unit);
  const parts = toParts([{ ...unit[0], type: "paragraph" }, ...unit.slice(1)], own);
  const said = parts.filter(({ role }) => !isBookkeeping(role));
  const hasOwnBookkeeping = unit.length > 1 && said.length < parts.length;
  return (said.length > 1 || hasOwnBookkeeping) && said.some(({ role }) => role !== "other");
}

function sureAnswer({ heading, subsections }: Section, units: readonly Unit[], own: OwnLabels): number | undefined {
  if (subsections.length > 0) return SURE;
  const title = parseTitle(heading.text);
  const labelled = units.flatMap(([first]) => {
    const label = labelOf(first, own);
    return label && !isBookkeeping(label.role) ? [{ ...label, type: first.type }] : [];
  });
  const uses = [...groupBy(labelled, ({ label }) => labelName(label)).values()];
  const repeated = uses.filter(({ length }) => length > 1).length;
  // Labels that come again open the next lesson, so there are several under this heading.
  if (repeated > 1 || (repeated === 1 && uses.length === 1 && !title.id && !makesStatement(title.text))) return -SURE;

  const whole = units.filter((unit) => isWholeEntry(unit, own));
  const hasOwnTitle = heading.depth > 0 && (!namesCollection(title.text) || (title.date ?? title.id) !== undefined);
  const isMostlyLabelled = labelled.length * 2 >= units.filter(([{ type }]) => type === "item").length;
  const opensWithStory = labelled[0]?.type === "paragraph" && labelled[0].role === "feedback";
  if (hasOwnTitle && (opensWithStory || (uses.length > 1 && (isMostlyLabelled || labelled[0]?.type === "paragraph"))))
    return SURE;
  if (whole.length > 1 || (whole[0]?.[0].type === "row" && !makesStatement(title.text))) return -SURE;
  return hasOwnTitle && labelled[0]?.type === "paragraph" && units.length <= 3 ? SURE : undefined;
}

function shapeOf({ heading }: Section, units: readonly Unit[], own: OwnLabels, isInGroup: boolean): Shape {
  const items = units.filter(([{ type }]) => type === "item");
  const titled = units.filter(([{ text }]) => boldTitle(takeLeadingDate(text).rest) || takeLeadingDate(text).date);
  const titledItems = titled.filter(([{ type }]) => type === "item").length;
  const paragraphs = units.filter(([{ type }]) => type === "paragraph");
  const lengthOf = (some: readonly Unit[]): number =>
    sum(some.flat().map(({ text, code }) => text.length + code.length));
  // One is added to the whole, so that a single titled item proves little.
  const shareOf = (part: number, all: number): number => part / (all + 1);
  return {
    title: parseTitle(heading.text),
    items,
    titledShare: Math.max(shareOf(titledItems, items.length), shareOf(titled.length - titledItems, paragraphs.length)),
    proseShare: lengthOf(paragraphs) / Math.max(1, lengthOf(units)),
    hasLabel: units.some(([first]) => labelOf(first, own)?.role === "fix"),
    isInGroup,
  };
}

const scoreOf = (shape: Shape): number => sum(SIGNS.map(([weight, holds]) => (holds(shape) ? weight : 0)));
