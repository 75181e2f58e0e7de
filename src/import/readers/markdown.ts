import type { Kind } from "../../schemas/vocabulary.js";
import { type MarkdownBlock, markdownBlocks } from "../../text/markdown-blocks.js";
import { linesOrThrow, type TextLine } from "../encoding/decode.js";
import { CODE_SPAN, findLessonInProse, isAdvice, stripBackticks } from "../prose.js";
import { type Column, columnOf, hasLessonColumns, isListColumn, kindFromTitle, usedCells } from "../rows/columns.js";
import type { Row } from "../rows/row.js";

/** A lesson that is being read: the block that opened it, its unlabelled text, and its labelled parts. */
interface Draft {
  opener: MarkdownBlock;
  lead: string;
  parts: LabelledPart[];
  kind: Kind | undefined;
  /** Whether its own text is a lesson, once that has been asked. */
  isLesson?: boolean;
}

/** The lessons in Markdown or plain text: labelled, in a table, or in prose. A list item with none is reported. */
export async function* readMarkdown(lines: AsyncIterable<TextLine>): AsyncGenerator<Row> {
  const blocks = markdownBlocks(linesOrThrow(lines));
  const head: MarkdownBlock[] = [];
  for (let next = await blocks.next(); !next.done; next = await blocks.next())
    if (head.push(next.value) > MAX_NOTE_BLOCKS || head[0]?.type !== "front matter") break;
  const note = head.length <= MAX_NOTE_BLOCKS && noteRow(head);
  if (note) return yield note;
  async function* body(): AsyncGenerator<MarkdownBlock> {
    yield* head.filter(({ type }) => type !== "front matter");
    yield* blocks;
  }
  yield* rowsOf(body());
}

async function* rowsOf(blocks: AsyncIterable<MarkdownBlock>): AsyncGenerator<Row> {
  const kindByDepth: (Kind | undefined)[] = [];
  let draft: Draft | undefined;
  let header: TableHeader | undefined;
  for await (const block of blocks) {
    const { lead, parts } = block.type === "row" ? { lead: "", parts: [] } : splitAtLabels(block);
    const column = block.type === "heading" && block.depth > 2 ? columnOf(block.text) : undefined;
    // "### Fix" under a lesson's own heading is a label.
    if (column) parts.splice(0, parts.length, { label: column, column, value: block.code.join("\n") });
    if (draft && (column ? !repeatsLabel(draft, parts) : continuesDraft(block, parts, draft))) {
      addToDraft(draft, block, column ? "" : lead, parts);
      continue;
    }
    if (draft) yield* draftRows(draft);
    if (block.type === "heading" && !column) {
      kindByDepth.length = block.depth;
      kindByDepth[block.depth] = kindFromTitle(block.text);
    }
    const kind = kindByDepth.findLast(Boolean);
    draft = block.type === "row" ? undefined : { opener: block, lead: column ? "" : lead, parts, kind };
    if (block.type !== "row") header = undefined;
    else if (!header) header = tableHeader(block);
    else if (header.used) yield tableRow(block, header, kind);
  }
  if (draft) yield* draftRows(draft);
}

function continuesDraft(block: MarkdownBlock, parts: readonly LabelledPart[], draft: Draft): boolean {
  if (block.type === "heading" || block.type === "row") return false;
  const { opener } = draft;
  const nested = opener.type === "item" && block.depth > opener.depth;
  if (parts.length === 0) {
    // The items under a mere title, such as "Git:", are lessons of their own.
    if (draft.parts.length > 0 || !nested) return nested || draft.parts.at(-1)?.value === "";
    draft.isLesson ??= findLessonInProse(draft.lead) !== undefined;
    return draft.isLesson;
  }
  if (repeatsLabel(draft, parts)) return false;
  if (nested || draft.parts.length === 0) return nested || opener.type !== "item" || parts[0]?.column !== "action";
  return block.depth >= opener.depth || opener.type === "heading";
}

function repeatsLabel(draft: Draft, parts: readonly LabelledPart[]): boolean {
  const isInDraft = ({ label, column }: LabelledPart): boolean =>
    draft.parts.some((part) => (column === "action" ? part.column === column : part.label === label));
  return parts.some((part) => !isListColumn(part.column) && isInDraft(part));
}

function addToDraft(draft: Draft, block: MarkdownBlock, lead: string, parts: readonly LabelledPart[]): void {
  const last = draft.parts.at(-1);
  if (parts.length > 0) draft.parts.push(...parts);
  else if (last) {
    for (const more of [stripBackticks(lead), ...block.code]) last.value += last.value && more ? `\n${more}` : more;
  } else draft.lead += `${/[.!?:]$/.test(draft.lead) ? "" : "."} ${lead}`;
}

function* draftRows({ opener, lead, parts, kind }: Draft): Generator<Row> {
  const values: Record<string, unknown> = {};
  const all = (wanted: Column): string[] => parts.filter(({ column }) => column === wanted).map(({ value }) => value);
  for (const column of new Set(parts.map((part) => part.column)))
    values[column] = isListColumn(column) ? all(column) : all(column).join("\n");
  values.kind ??= parts.some(({ label }) => label === "success") ? "success" : kind;
  const { line } = opener;
  const title = lead.replace(/^\d+[.)] |\*\*/g, "").replace(/(?<![\s:—–-])[\s:—–-]+$/, "");
  const prose = lead.endsWith(":") ? [lead, ...opener.code.map((code) => `\`${code}\``)].join(" ") : lead;

  if (!values.feedback && values.action && values.outcome) {
    yield { line, values: { ...values, feedback: values.outcome, outcome: undefined } };
  } else if (values.action || values.feedback) {
    const fromProse = findLessonInProse(String(values.action || title));
    const action =
      values.action && values.feedback ? values.action : (fromProse?.action ?? values.action ?? stripBackticks(title));
    // With no reason given, the correction is all the feedback there is.
    const feedback = values.feedback || fromProse?.feedback || values.fix;
    yield { line, values: { ...(!values.feedback || !values.action ? fromProse : {}), ...values, action, feedback } };
  } else if (opener.type === "item" ? !/:\**$/.test(prose) : opener.type === "paragraph" && findLessonInProse(prose)) {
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
    .map((cell) => stripBackticks(cell.trim().replaceAll("\\|", "|")).replace(/<br ?\/?>/gi, "\n"));
}

/** `used` is absent in a table that is not of lessons. */
interface TableHeader {
  length: number;
  used: ReturnType<typeof usedCells> | undefined;
}

function tableHeader({ text }: MarkdownBlock): TableHeader {
  const names = cellsOf(text);
  return { length: names.length, used: hasLessonColumns(names) ? usedCells(names) : undefined };
}

function tableRow({ line, text }: MarkdownBlock, { length, used = [] }: TableHeader, kind: Kind | undefined): Row {
  const cells = cellsOf(text);
  if (cells.length > length) return { line, problem: "It has more cells than its header. Write a | as \\|." };
  return { line, values: { kind, ...Object.fromEntries(used.map(({ name, at }) => [name, cells[at]])) } };
}

interface LabelledPart {
  label: string;
  column: Column;
  value: string;
}

/** A word before a colon at the start of a clause. */
const LABEL_WORD =
  /(?<=^[^\p{L}`]{0,4}|[.;,|→—`)] |\s(?=\*\*))[*_]{0,2}(\p{L}[\p{L}'’ ]{0,18}?)(?:[*_]{0,2}:[*_]{0,2})(?=\s|$)/u;
/** A code span is matched too, so that a label inside one is skipped. */
const LABEL = new RegExp(`${CODE_SPAN.source}|${LABEL_WORD.source}`, "gu");
const EMOJI_LABELS: ReadonlyArray<readonly [RegExp, Column]> = [
  [/^(?:❌|✗|✘|🚫)\s*(?!.*[✅✓✔])/u, "action"],
  [/^(?:✅|✓|✔\ufe0f?)\s*/u, "fix"],
];
/** As our own export writes it: "Seen: 3 times, 2025-01-01 to 2025-02-01". */
const SEEN_LINE = /^Seen: (\d+) times?, (?:(\S+) to )?(\S+)$/i;

/** The labelled parts of a block, as in "**Fix:** use pnpm", and the text before the first of them. */
function splitAtLabels({ text, code }: MarkdownBlock): { lead: string; parts: LabelledPart[] } {
  const [, count, first, last] = SEEN_LINE.exec(text) ?? [];
  if (count && last) {
    const parts = Object.entries({ count, first_at: first ?? last, at: last });
    return { lead: "", parts: parts.map(([label, value]) => ({ label, column: label as Column, value })) };
  }

  const found = [...text.matchAll(LABEL)].flatMap(({ 0: whole, 2: label = "", index }) => {
    const column = /^success$/i.test(label) ? "action" : columnOf(label);
    return column ? [{ label: label.toLowerCase(), column, from: index, to: index + whole.length }] : [];
  });
  // "Error: Error: ENOENT" has one label.
  const seen = new Set<Column>();
  const labels = found.filter(({ column }) => !seen.has(column) && seen.add(column));
  const [mark, column] = EMOJI_LABELS.find(([pattern]) => pattern.test(text)) ?? [];
  if (mark && column && !labels.some((label) => label.column === column))
    labels.unshift({ label: column, column, from: 0, to: mark.exec(text)?.[0].length ?? 0 });

  const parts = labels.map(({ label, column, to }, at) => {
    const next = labels[at + 1];
    const written = next ? text.slice(to, next.from).replace(/(?<![\s;,|→—])[\s;,|→—]+$/, "") : text.slice(to);
    return { label, column, value: [stripBackticks(written.trim()), ...(next ? [] : code)].filter(Boolean).join("\n") };
  });
  return { lead: text.slice(0, labels[0]?.from).trim(), parts };
}

// An agent's memory note has front matter, and tells one lesson over several paragraphs: the rule or the event first,
// then why, and then what to do.

/** A longer file is a collection of lessons. */
const MAX_NOTE_BLOCKS = 24;

/** The one lesson of a note. Undefined if the blocks are not a note, or hold several lessons. */
function noteRow([frontMatter, ...blocks]: readonly MarkdownBlock[]): Row | undefined {
  const [first, ...later] = blocks[0]?.type === "heading" ? blocks.slice(1) : blocks;
  if (frontMatter?.type !== "front matter" || first?.type !== "paragraph" || splitAtLabels(first).parts.length > 0)
    return undefined;
  const description = /^description: *["']?(.*?)["']?$/m.exec(frontMatter.text)?.[1] ?? "";
  const inFirstParagraph = findLessonInProse(first.text);
  const lesson = inFirstParagraph ?? findLessonInProse(description);

  const texts: Record<string, string[]> = { feedback: [], fix: [] };
  let column = "feedback";
  for (const block of inFirstParagraph ? later : [first, ...later]) {
    const { lead, parts } = splitAtLabels(block);
    const isListedAdvice = block.type === "item" && column === "fix";
    const startsAnotherLesson =
      parts.some((part) => part.column === "action") ||
      (parts.length === 0 && !isAdvice(lead) && findLessonInProse(lead));
    if (block.type === "row" || (!isListedAdvice && (startsAnotherLesson || block.type === "item"))) return undefined;
    if (block.type === "heading" && parts.length === 0) continue;
    if (parts.length === 0 && !isListedAdvice) column = isAdvice(lead) ? "fix" : "feedback";
    const sections = parts.length > 0 ? parts : [{ column, value: [lead, ...block.code].join("\n") }];
    for (const section of sections) {
      column = section.column;
      texts[column] = [...(texts[column] ?? []), section.value];
    }
  }
  // A correction need not be worded as a prohibition.
  const action = lesson?.action ?? (/^[ \t]*type: *feedback/m.test(frontMatter.text) ? description : "");
  if (!action) return undefined;
  // A rule that gives no reason serves as its own feedback, but only if no other paragraph gives one.
  const isOwnFeedback = lesson?.feedback.includes(lesson.action) && texts.feedback?.length;
  if (lesson && !isOwnFeedback) texts.feedback?.unshift(lesson.feedback);
  texts.fix?.unshift(lesson?.fix ?? "", ...(inFirstParagraph ? first.code : []));
  const values = Object.entries(texts).map(([name, list]) => [name, list.filter(Boolean).join("\n") || undefined]);
  return { line: first.line, values: { outcome: lesson?.outcome, ...Object.fromEntries(values), action } };
}
