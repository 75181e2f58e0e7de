// Finds the entries of a lesson file. One entry is one lesson.

import { kindFromTitle } from "../rows/columns.js";
import { isAboutTheFile, isIndexLine, isTemplate } from "./boilerplate.js";
import { exactRoleOf } from "./labels.js";
import { entriesOfList } from "./list-entries.js";
import { findSingleLessonSections } from "./one-or-many.js";
import { blocksUnder, type Section, toUnits } from "./outline.js";
import { type Found, findOwnLabels, type OwnLabels, toParts } from "./parts.js";
import { forbidsItsItems, makesStatement, parseTitle, type Title, wordCount } from "./titles.js";

interface FileLayout {
  own: OwnLabels;
  singles: ReadonlySet<Section>;
  hasOneTitle: boolean;
}

export function findEntries(root: Section): Generator<Found> {
  const own = findOwnLabels(blocksUnder(root));
  const hasOneTitle = root.subsections.filter(({ heading }) => heading.depth === 1).length === 1;
  return entriesOfSection(root, [], { own, hasOneTitle, singles: findSingleLessonSections(root, own) });
}

function* entriesOfSection(section: Section, under: Title[], layout: FileLayout): Generator<Found> {
  const { heading, blocks, subsections } = section;
  const title = parseTitle(heading.text);
  if (isAboutTheFile(title.text) || isTemplate(heading.text, [])) {
    yield { line: heading.line, leftOut: true };
    // People append their entries below the template, and so under its heading.
    for (const each of subsections)
      if (parseTitle(each.heading.text).date) yield* entriesOfSection(each, under, layout);
    return;
  }
  if (layout.singles.has(section)) {
    const body = blocksUnder(section);
    if (isTemplate(heading.text, body) || body.every(({ text }) => isIndexLine(text)))
      yield { line: heading.line, leftOut: true };
    // A heading such as "Problem" says nothing without the one above it.
    else
      yield {
        line: heading.line,
        title: (exactRoleOf(title.text) && under.at(-1)) || title,
        parts: toParts(body, layout.own),
        under,
      };
    return;
  }
  // A heading may be all there is to an entry.
  if (
    blocks.length + subsections.length === 0 &&
    heading.depth > 1 &&
    makesStatement(title.text) &&
    wordCount(title.text) > 4
  )
    yield { line: heading.line, title, parts: [], under };

  // The file's own title holds for all of its entries, and so tells none from another.
  const inside = [
    ...under,
    heading.depth === 1 && layout.hasOneTitle && !forbidsItsItems(title.text) && kindFromTitle(title.text) !== "success"
      ? { ...title, text: "" }
      : title,
  ];
  const isPreface = heading.depth <= 1 && subsections.length > 0;
  yield* entriesOfList(toUnits(blocks), inside, layout.own, isPreface);
  for (const each of subsections) yield* entriesOfSection(each, inside, layout);
}
