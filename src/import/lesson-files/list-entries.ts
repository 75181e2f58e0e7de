// The entries of a section that holds many: its list items, its tables' rows and its paragraphs.

import { describesTheFile, givesAdvice, isIndexLine, isTemplate, namesTheFile, showsTemplate } from "./boilerplate.js";
import { type Group, groupUnits, isListTitle } from "./group-units.js";
import { isBookkeeping } from "./labels.js";
import { isWholeEntry } from "./one-or-many.js";
import { type Block, toMarkdown, toUnits, type Unit, withoutMarker } from "./outline.js";
import { type Entry, type Found, labelOf, type OwnLabels, type Part, toParts } from "./parts.js";
import { lessonRows } from "./tables.js";
import { boldTitle, parseTitle, type Title, takeLeadingDate, takeTrailingDate, wordCount } from "./titles.js";

/** Where a paragraph or a list item stands in its section. */
interface Place {
  isPreface: boolean;
  isFirst: boolean;
  hasList: boolean;
}

const MAX_NESTING = 12;
/** A longer paragraph above a section's list says something of its own. */
const MAX_WORDS_OF_LEAD_IN = 25;

/** `isPreface`: the text stands before the file's first section, and so may open with an introduction. */
export function* entriesOfList(
  units: readonly Unit[],
  under: Title[],
  own: OwnLabels,
  isPreface = false,
): Generator<Found> {
  const hasList = units.some(([{ type }]) => type !== "paragraph");
  const groups = groupUnits(units, own);
  let inside = under;
  let isBeforeEntries = true;
  for (const [at, group] of groups.entries()) {
    const [unit] = group;
    const [first, ...nested] = unit;
    if (first.type === "paragraph") inside = under;
    const isOverList = group.length === 1 && first.type === "paragraph" && groups[at + 1] !== undefined;
    if (first.type === "row") {
      const rows = lessonRows(unit, inside);
      if (rows.length === 0 && unit.length > 1) yield { line: first.line, leftOut: true };
      yield* rows;
    } else if (
      nested[0]?.type === "item" &&
      under.length < MAX_NESTING &&
      isListTitle(first, own) &&
      !isWholeEntry(unit, own)
    ) {
      yield* entriesOfList(toUnits(nested), [...inside, parseTitle(first.text)], own);
    } else if (isOverList && isListTitle(first, own)) {
      inside = [...under, parseTitle(first.text)];
    } else {
      const entry = toEntry(group, inside, own);
      const isBlank = isIndexLine(first.text) || isTemplate(first.text, group.flat());
      const place: Place = { isPreface: isPreface && isBeforeEntries, isFirst: at === 0, hasList };
      const isLeftOut = isBlank || isIntroduction(entry, first, place);
      isBeforeEntries &&= isLeftOut;
      yield isLeftOut ? { line: first.line, leftOut: true } : entry;
    }
  }
}

function isIntroduction({ title, parts }: Entry, { type, text, code }: Block, place: Place): boolean {
  if (!title.text && parts.every(({ role }) => isBookkeeping(role))) return true;
  if (title.date || parts.some(({ label, role }) => label && !isBookkeeping(role))) return false;
  if (type === "item") return place.isPreface && describesTheFile(text);
  if (title.text && (!place.isPreface || boldTitle(text)?.rest === "")) return false;
  if (!place.isPreface && !place.isFirst) return namesTheFile(text);
  const isLeadIn = place.hasList && wordCount(text) <= MAX_WORDS_OF_LEAD_IN;
  return (
    !text || showsTemplate(code) || describesTheFile(text) || ((place.isPreface || isLeadIn) && !givesAdvice(text))
  );
}

/** The entry that a group makes, whose first line may open with a date and a title. */
function toEntry([unit, ...others]: Group, under: Title[], own: OwnLabels): Entry {
  // Labelled items side by side stay a list, which tells where each part ends.
  const [opener, ...nested] = others.length > 0 && labelOf(unit[0], own) ? unit : withoutMarker(unit);
  const rest = [...nested, ...others.flat()];
  const leading = takeLeadingDate(opener.text);
  const trailing = leading.date ? leading : takeTrailingDate(leading.rest);
  const first = { ...opener, text: trailing.rest };
  const bold = labelOf(first, own) ? undefined : boldTitle(first.text);
  const title = parseTitle(bold?.title ?? "");
  const afterTitle = bold ? toParts([{ ...first, text: bold.rest }, ...rest], own) : [];
  // The title of free text is often the advice itself, so there it stays in the text.
  let parts: Part[] = afterTitle[0]?.label ? afterTitle : toParts([first, ...rest], own);
  // "- Commits: one change each" is a lesson on commits, though "Commit" is a label of bookkeeping.
  if (
    parts.length === 1 &&
    unit[0].type === "item" &&
    isBookkeeping(parts[0]?.role ?? "other") &&
    parts[0]?.role !== "at"
  )
    parts = [{ label: "", role: "other", text: toMarkdown([first, ...rest]) }];
  return { line: first.line, title: { ...title, date: title.date ?? trailing.date }, parts, under };
}
