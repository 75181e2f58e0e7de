import { linesOrThrow, type OnNote, type TextLine } from "../encoding/decode.js";
import { findEntries } from "../lesson-files/entries.js";
import { entryValues } from "../lesson-files/entry-values.js";
import { readMemoryNote } from "../lesson-files/memory-note.js";
import { readOutline } from "../lesson-files/outline.js";
import type { Row } from "../rows/row.js";

const MAX_LINES_NAMED = 10;

/** A row for each entry of a lesson file in Markdown or plain text. `onNote` is told what was not taken as a lesson. */
export async function* readMarkdown(lines: AsyncIterable<TextLine>, onNote: OnNote): AsyncGenerator<Row> {
  const outline = await readOutline(linesOrThrow(lines));
  const note = readMemoryNote(outline);
  const leftOut: number[] = [];
  for (const found of note ? [note] : findEntries(outline.root)) {
    if ("leftOut" in found) leftOut.push(found.line);
    else if ("problem" in found) yield found;
    else {
      const values = entryValues(found);
      // What says when it was first seen is an export, whose lessons are known by that.
      yield { line: found.line, values, isEntry: values.first_at === undefined };
    }
  }
  if (leftOut.length === 0) return;
  const more = leftOut.length > MAX_LINES_NAMED ? ` and ${leftOut.length - MAX_LINES_NAMED} more` : "";
  const places = `${leftOut.length > 1 ? "lines" : "line"} ${leftOut.slice(0, MAX_LINES_NAMED).join(", ")}${more}`;
  onNote(`Taken as an introduction, an index or a template, and not as a lesson: ${places}.`);
}
