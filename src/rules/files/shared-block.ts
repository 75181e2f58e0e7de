import { codeSpan, describeWhen } from "../../render/rule.js";
import { oneLine } from "../../render/stored-text.js";
import { parseJson } from "../../runtime/json.js";
import { WHEN_FIELDS, type When } from "../../schemas/vocabulary.js";
import { commandsNamedIn, type RuleCondition, type Translation } from "../rule.js";
import { validateWhen } from "../validate-when.js";

// The block that `share` writes. A rule's line is its `when` in words, so that it is read back exactly:
//   - Never do this: running `git push` on the branch `main`. Instead: open a pull request. Why: … <!-- lesson L1a2b3c4d -->

export const BLOCK_START = "<!-- mistake-memory:start -->";
export const BLOCK_END = "<!-- mistake-memory:end -->";

const MAX_TEXT_LENGTH = 240;
const LESSON_ID = / <!-- lesson ([\w-]{1,64}) -->$/;
/** The words of `describeWhen`, each with the field that its code span holds. */
const FIELD_AFTER: Record<string, keyof When> = {
  running: "command",
  passing: "command",
  on: "file",
  into: "file",
  "writing to": "file",
  with: "content",
  writing: "content",
  "writing or passing": "content",
  "through the tool": "tool",
  "using the tool": "tool",
  "in the folder": "folder",
  "on the branch": "branch",
  unless: "unless_after",
  without: "without",
  except: "except",
  "with the argument": "argument",
  "passing the argument": "argument",
};
/** One field of a rule's line, as its words and its code span: " on the branch `main`". */
const PART = /^ ([a-z ]{2,20}) (`+)(?!`)(.+?)(?<!`)\2(?!`)/;
const AT_FINISH = /^ finishing a turn after(?: writing(?! to))?/;
const OPENING = "- Never do this:";

/** The places of the block's two markers among a file's lines. */
export function findSharedBlock(lines: readonly string[]): { start: number; end: number } | undefined {
  const start = lines.findIndex((line) => line.trim() === BLOCK_START);
  const end = lines.findIndex((line, at) => at > start && line.trim() === BLOCK_END);
  return start < 0 || end < 0 ? undefined : { start, end };
}

export const lessonIdOfLine = (line: string): string | undefined => LESSON_ID.exec(line.trimEnd())?.[1];

interface SharedLesson {
  id: string;
  action: string;
  feedback: string;
  fix: string | null;
}

/** A lesson's line: a rule if it comes with a `when`, and otherwise a note, which only a reader acts on. */
export function formatSharedLine({ id, action, feedback, fix }: SharedLesson, when: When | undefined): string {
  const instead = fix ? ` Instead: ${asSentence(fix)}` : "";
  const why = feedback ? ` Why: ${asSentence(feedback)}` : "";
  const opening = when ? `${OPENING} ${describeWhen(when)}.` : `- Known mistake: ${asSentence(action)}`;
  const line = opening + instead + why;
  return `${line} <!-- lesson ${id} -->`;
}

/** Stored text on one line, in which nothing is markup, a comment, or an `@` that a client would read a file for. */
function asSentence(stored: string): string {
  const text = oneLine(stored).replace(/<!--|-->/g, (mark) => `${mark.slice(0, 2)} ${mark.slice(2)}`);
  const cut =
    text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH).replace(/[\ud800-\udbff]$/, "")}…` : text;
  const outsideCode = cut.replace(/`[^`]+`(?!`)/g, "");
  const isPlain = !/[`<>@[\]*_\\|]|--|\b(?:Instead|Why): /.test(outsideCode) && !cut.includes("``");
  const isCommand = commandsNamedIn(cut)[0] === cut;
  return isPlain && !isCommand ? cut.replace(/(?<![.!?…])$/, ".") : `${codeSpan(cut)}.`;
}

/** The rule in a line of the block. */
export function parseSharedLine(written: string): (RuleCondition & { quote: string }) | undefined {
  const line = written.trim().replace(LESSON_ID, "");
  if (!line.startsWith(OPENING)) return undefined;
  let rest = line.slice(OPENING.length);
  const found: When = AT_FINISH.test(rest) ? { at: "finish" } : {};
  rest = rest.replace(AT_FINISH, "");
  for (let part = PART.exec(rest); part; part = PART.exec(rest)) {
    const [all, words = "", , code = ""] = part;
    if (!Object.hasOwn(FIELD_AFTER, words)) return undefined;
    found[FIELD_AFTER[words] as keyof When] = code.trim();
    rest = rest.slice(all.length);
  }
  const when: When = Object.fromEntries(WHEN_FIELDS.flatMap((field) => (found[field] ? [[field, found[field]]] : [])));
  const opening = `${OPENING} ${describeWhen(when)}.`;
  if (!line.startsWith(opening)) return undefined;
  const fix = /^ Instead: (.*?)(?: Why: |$)/.exec(line.slice(opening.length))?.[1];
  return { when, allowed: commandsNamedIn(fix?.replace(/^(``+) (.*) \1\.$/, "$2") ?? null), quote: line.slice(2) };
}

/** A translation's line. It is a comment, since the line that it translates already says it all to a reader. */
export function formatSharedTranslation({ key, when }: Translation): string {
  // With these three signs the comment could end early, or a client could read a file.
  const json = JSON.stringify(when).replace(/[<>@]/g, (sign) => `\\u00${sign.charCodeAt(0).toString(16)}`);
  return `<!-- translated line ${key}: ${json} -->`;
}

export function parseSharedTranslation(written: string): Translation | undefined {
  const [, key, json = ""] = /^<!-- translated line (\w+): (.*) -->$/.exec(written.trim()) ?? [];
  if (!key) return undefined;
  const { when } = validateWhen(parseJson(json));
  return when && { key, when };
}
