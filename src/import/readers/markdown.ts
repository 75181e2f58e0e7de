import type { Kind } from "../../schemas/vocabulary.js";
import { type Block, markdownBlocks } from "../../text/markdown-blocks.js";
import { type TextLine, wholeLines } from "../encoding/decode.js";
import { lessonIn } from "../prose/lesson.js";
import { unquoted } from "../prose/sentences.js";
import { type Column, columnOf, isList, kindNamedBy, namesLessons } from "../rows/columns.js";
import type { Row } from "../rows/row.js";
import { type Labelled, labelsIn } from "./markdown-labels.js";
import { MAX_NOTE_BLOCKS, noteRow } from "./memory-note.js";

/** A lesson that is being read: the block that opened it, its unlabelled text, and its labelled parts. */
interface Draft {
  opener: Block;
  lead: string;
  parts: Labelled[];
  kind: Kind | undefined;
}

/** The lessons in Markdown or plain text: labelled, in a table, or in prose. Each list item with none is named. */
export async function* markdownRows(lines: AsyncIterable<TextLine>): AsyncGenerator<Row> {
  const blocks = markdownBlocks(wholeLines(lines));
  const head: Block[] = [];
  for (let next = await blocks.next(); !next.done; next = await blocks.next())
    if (head.push(next.value) > MAX_NOTE_BLOCKS || head[0]?.type !== "front matter") break;
  const note = head.length <= MAX_NOTE_BLOCKS && noteRow(head);
  if (note) return yield note;
  yield* rowsOf(
    (async function* () {
      yield* head.filter(({ type }) => type !== "front matter");
      yield* blocks;
    })(),
  );
}

async function* rowsOf(blocks: AsyncIterable<Block>): AsyncGenerator<Row> {
  const sections: (Kind | undefined)[] = [];
  let draft: Draft | undefined;
  let header: string[] | undefined;
  for await (const block of blocks) {
    const { lead, parts } = block.type === "row" ? { lead: "", parts: [] } : labelsIn(block);
    const column = block.type === "heading" && block.depth > 2 ? columnOf(block.text) : undefined;
    // "### Fix" under a lesson's own heading is a label.
    if (column) parts.splice(0, parts.length, { label: column, column, value: block.code.join("\n") });
    if (draft && (column ? !repeats(draft, parts) : belongs(block, parts, draft))) {
      extend(draft, block, column ? "" : lead, parts);
      continue;
    }
    if (draft) yield* finished(draft);
    if (block.type === "heading" && !column) {
      sections.length = block.depth;
      sections[block.depth] = kindNamedBy(block.text);
    }
    const kind = sections.findLast(Boolean);
    draft = block.type === "row" ? undefined : { opener: block, lead: column ? "" : lead, parts, kind };
    if (block.type !== "row") header = undefined;
    else if (!header) header = cellsOf(block.text);
    else if (namesLessons(header)) yield tableRow(block, header, kind);
  }
  if (draft) yield* finished(draft);
}

function belongs(block: Block, parts: readonly Labelled[], draft: Draft): boolean {
  if (block.type === "heading" || block.type === "row") return false;
  const { opener } = draft;
  const nested = opener.type === "item" && block.depth > opener.depth;
  if (parts.length === 0) {
    // The items under a mere title, such as "Git:", are lessons of their own.
    return draft.parts.at(-1)?.value === "" || (nested && (draft.parts.length > 0 || !!lessonIn(draft.lead)));
  }
  if (repeats(draft, parts)) return false;
  if (nested || draft.parts.length === 0) return nested || opener.type !== "item" || parts[0]?.column !== "action";
  return block.depth >= opener.depth || opener.type === "heading";
}

function repeats(draft: Draft, parts: readonly Labelled[]): boolean {
  const had = ({ label, column }: Labelled): boolean =>
    draft.parts.some((part) => (column === "action" ? part.column === column : part.label === label));
  return parts.some((part) => !isList(part.column) && had(part));
}

function extend(draft: Draft, block: Block, lead: string, parts: readonly Labelled[]): void {
  const last = draft.parts.at(-1);
  if (parts.length > 0) draft.parts.push(...parts);
  else if (last) {
    for (const more of [unquoted(lead), ...block.code]) last.value += last.value && more ? `\n${more}` : more;
  } else draft.lead += `${/[.!?:]$/.test(draft.lead) ? "" : "."} ${lead}`;
}

function* finished({ opener, lead, parts, kind }: Draft): Generator<Row> {
  const values: Record<string, unknown> = {};
  const all = (wanted: Column): string[] => parts.filter(({ column }) => column === wanted).map(({ value }) => value);
  for (const column of new Set(parts.map((part) => part.column)))
    values[column] = isList(column) ? all(column) : all(column).join("\n");
  values.kind ??= parts.some(({ label }) => label === "success") ? "success" : kind;
  const { line } = opener;
  const title = lead.replace(/^\d+[.)] |\*\*/g, "").replace(/(?<![\s:—–-])[\s:—–-]+$/, "");
  const prose = lead.endsWith(":") ? [lead, ...opener.code.map((code) => `\`${code}\``)].join(" ") : lead;

  if (!values.feedback && values.action && values.outcome) {
    yield { line, values: { ...values, feedback: values.outcome, outcome: undefined } };
  } else if (values.action || values.feedback) {
    const told = lessonIn(String(values.action || title));
    const action =
      values.action && values.feedback ? values.action : (told?.action ?? values.action ?? unquoted(title));
    // With no reason given, the correction is all the feedback there is.
    const feedback = values.feedback || told?.feedback || values.fix;
    yield { line, values: { ...(!values.feedback || !values.action ? told : {}), ...values, action, feedback } };
  } else if (opener.type === "item" ? !/:\**$/.test(prose) : opener.type === "paragraph" && lessonIn(prose)) {
    // A label alone, as in "Lesson: never force-push", introduces the prose.
    const labelOnly = !/\p{L}/u.test(lead);
    const reflection = values.reflection ?? (labelOnly ? values.fix : prose);
    if (reflection) yield { line, values: { ...values, ...(labelOnly && { fix: undefined }), reflection } };
  } else if (values.reflection || values.fix) {
    yield { line, values: { ...values, fix: undefined, reflection: values.reflection ?? values.fix } };
  }
}

function cellsOf(text: string): string[] {
  return text
    .replace(/^\||(?<!\\)\|$/g, "")
    .split(/(?<!\\)\|/)
    .map((cell) => unquoted(cell.trim().replaceAll("\\|", "|")).replace(/<br ?\/?>/gi, "\n"));
}

function tableRow({ line, text }: Block, header: readonly string[], kind: Kind | undefined): Row {
  const cells = cellsOf(text);
  if (cells.length > header.length) return { line, problem: "It has more cells than its header. Write a | as \\|." };
  return { line, values: { kind, ...Object.fromEntries(header.map((name, at) => [name, cells[at]])) } };
}
