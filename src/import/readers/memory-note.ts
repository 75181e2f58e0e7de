import type { Block } from "../../text/markdown-blocks.js";
import { lessonIn } from "../prose/lesson.js";
import { isAdvice } from "../prose/rules.js";
import type { Row } from "../rows/row.js";
import { labelsIn } from "./markdown-labels.js";

// An agent's memory note has front matter, and tells one lesson over several paragraphs: the rule or the event first,
// then why, and then what to do.

/** A longer file is a collection of lessons. */
export const MAX_NOTE_BLOCKS = 24;

/** The one lesson of a note. Nothing if the blocks are no note, or tell several lessons. */
export function noteRow([frontMatter, ...blocks]: readonly Block[]): Row | undefined {
  const [first, ...later] = blocks[0]?.type === "heading" ? blocks.slice(1) : blocks;
  if (frontMatter?.type !== "front matter" || first?.type !== "paragraph" || labelsIn(first).parts.length > 0)
    return undefined;
  const description = /^description: *["']?(.*?)["']?$/m.exec(frontMatter.text)?.[1] ?? "";
  const own = lessonIn(first.text);
  const lesson = own ?? lessonIn(description);

  const told: Record<string, string[]> = { feedback: [], fix: [] };
  let column = "feedback";
  for (const block of own ? later : [first, ...later]) {
    const { lead, parts } = labelsIn(block);
    const isListedAdvice = block.type === "item" && column === "fix";
    const tellsAnother =
      parts.some((part) => part.column === "action") || (parts.length === 0 && !isAdvice(lead) && lessonIn(lead));
    if (block.type === "row" || (!isListedAdvice && (tellsAnother || block.type === "item"))) return undefined;
    if (block.type === "heading" && parts.length === 0) continue;
    if (parts.length === 0 && !isListedAdvice) column = isAdvice(lead) ? "fix" : "feedback";
    const sections = parts.length > 0 ? parts : [{ column, value: [lead, ...block.code].join("\n") }];
    for (const section of sections) {
      column = section.column;
      told[column] = [...(told[column] ?? []), section.value];
    }
  }
  // A correction need not be worded as a prohibition.
  const action = lesson?.action ?? (/^\s*type: *feedback/m.test(frontMatter.text) ? description : "");
  if (!action) return undefined;
  // A rule that gives no reason is its own feedback, which any reason is better than.
  const isOwnFeedback = lesson?.feedback.includes(lesson.action) && told.feedback?.length;
  if (lesson && !isOwnFeedback) told.feedback?.unshift(lesson.feedback);
  told.fix?.unshift(lesson?.fix ?? "", ...(own ? first.code : []));
  const values = Object.entries(told).map(([name, texts]) => [name, texts.filter(Boolean).join("\n") || undefined]);
  return { line: first.line, values: { outcome: lesson?.outcome, ...Object.fromEntries(values), action } };
}
