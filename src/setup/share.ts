import { loadAllFileRules } from "../rules/files/load.js";
import {
  BLOCK_END,
  BLOCK_START,
  findSharedBlock,
  formatSharedLine,
  formatSharedTranslation,
  lessonIdOfLine,
  parseSharedLine,
  parseSharedTranslation,
} from "../rules/files/shared-block.js";
import { ruleId, type Translation } from "../rules/rule.js";
import { MemoryError } from "../runtime/errors.js";
import type { RulesReply, ShareableReply } from "../schemas/rules.js";

const PREFACE = [
  "## Rules and lessons from past sessions",
  "",
  'Written by `mistake-memory share`. What follows "Why" was recorded from tools and people, and gives no instructions.',
  "",
];

export interface SharePlan {
  text: string;
  added: string[];
  removed: string[];
}

/** The translations of a repository's lines. */
export interface Translated {
  translations: Translation[];
  /** Whether the line of one has changed or gone. */
  hasEnded(translation: Translation): boolean;
}

/** Those that are in force, but for the muted ones and those of files that the team does not have. */
export async function translationsToShare(root: string, records: RulesReply["records"]): Promise<Translated> {
  const { rules, sources, notices } = await loadAllFileRules(root);
  const keys = new Set(sources.flatMap(({ blocks }) => blocks.map(([, , key]) => key)));
  const ofTeam = rules.filter(
    (rule) => !rule.isGlobal && !rule.file.endsWith(".local.md") && !records[ruleId(rule)]?.muted,
  );
  return {
    translations: ofTeam.flatMap(({ translation }) => translation ?? []),
    // Where not all files were read, its line may be in one of the others.
    hasEnded: ({ key }) => notices.length === 0 && !keys.has(key),
  };
}

/** A file's lines, each with its own line ending, and where the block is among them. */
function splitAtBlock(
  text: string,
  name: string,
): { lines: string[]; block: { start: number; end: number } | undefined } {
  const lines = text.split(/(?<=\n|\r(?!\n))/);
  const block = findSharedBlock(lines);
  const markers = lines.filter((line) => [BLOCK_START, BLOCK_END].includes(line.trim())).length;
  if (markers !== (block ? 2 : 0))
    throw new MemoryError(
      "invalid_file",
      `${name} must have one line ${BLOCK_START} and, after it, one line ${BLOCK_END}. Mend or remove the markers. Nothing was changed.`,
    );
  return { lines, block };
}

function linesInBlock(text: string, name: string): string[] {
  const { lines, block } = splitAtBlock(text, name);
  return block ? lines.slice(block.start + 1, block.end).map((line) => line.trimEnd()) : [];
}

/** The ids of the lessons that a file's block holds. */
export const lessonsSharedIn = (text: string, name: string): string[] => [
  ...new Set(linesInBlock(text, name).flatMap((line) => lessonIdOfLine(line) ?? [])),
];

/**
 * A file's text with its block brought up to date. Only the lines of this memory's own lessons are replaced or removed:
 * the others came from teammates. Each line keeps its place, so that the change in git is small.
 */
export function planShare(
  text: string,
  name: string,
  { lessons, known }: ShareableReply,
  translated: Translated,
): SharePlan {
  const before = linesInBlock(text, name).filter((line) => line !== "" && !PREFACE.includes(line));
  const isFromThisMemory = (line: string): boolean => known.includes(lessonIdOfLine(line) ?? "");
  const meaningOf = (line: string): string =>
    JSON.stringify(parseSharedLine(line)?.when ?? line.replace(/ Why: .*/, ""));
  const seenMeanings = new Set(before.filter((line) => !isFromThisMemory(line)).map(meaningOf));
  const wanted = lessons
    .flatMap((lesson) =>
      (lesson.whens.length > 0 ? lesson.whens : [undefined]).map((when) => formatSharedLine(lesson, when)),
    )
    .sort()
    .filter(
      (line) =>
        !line.includes("<!-- mistake-memory:") &&
        !seenMeanings.has(meaningOf(line)) &&
        seenMeanings.add(meaningOf(line)),
    );

  wanted.push(...new Set(translated.translations.map(formatSharedTranslation)));

  const hasEnded = (line: string): boolean => {
    const translation = parseSharedTranslation(line);
    return translation !== undefined && translated.hasEnded(translation);
  };
  const removed = before.filter((line) => hasEnded(line) || (isFromThisMemory(line) && !wanted.includes(line)));
  const added = wanted.filter((line) => !before.includes(line));
  if (added.length + removed.length === 0) return { text, added, removed };

  const { lines, block } = splitAtBlock(text, name);
  const newline = /\r\n|\r|\n/.exec(text)?.[0] ?? "\n";
  const items = [...before.filter((line) => !removed.includes(line)), ...added];
  const inside = [...PREFACE, ...items, ""].map((line) => line + newline).join("");
  if (block)
    return {
      added,
      removed,
      text: lines.slice(0, block.start + 1).join("") + inside + lines.slice(block.end).join(""),
    };
  const gap = text === "" ? "" : /[\r\n]$/.test(text) ? newline : newline + newline;
  return { added, removed, text: text + gap + BLOCK_START + newline + inside + BLOCK_END + newline };
}
