// Puts each part of an entry in the field of a lesson where it belongs.

import { groupBy } from "../../runtime/arrays.js";
import { isCommand } from "../../text/command.js";
import { type Column, isListColumn, type RowValues } from "../rows/columns.js";
import { bookkeepingOf, isCategory, kindOfParts, tagFor, withLongNotesAsText } from "./bookkeeping.js";
import { unwrapCode } from "./code-spans.js";
import { forbiddenCommand } from "./forbidden-command.js";
import { adviceRank, exactRoleOf, isBookkeeping, labelName, type Role } from "./labels.js";
import type { Entry, Part } from "./parts.js";
import { forbidsItsItems, wordCount } from "./titles.js";

/** A longer "Context" tells the story, and does not just say what the entry is about. */
const MAX_SITUATION_LENGTH = 300;
/** As our own export writes it: "3 times, 2025-01-01 to 2025-02-01". */
const SEEN = /^(\d+) times?, (?:(\S+) to )?(\S+)$/i;

export function entryValues(entry: Entry): RowValues {
  const fitted = { ...entry, parts: withLongNotesAsText(entry.parts) };
  return exportedValues(entry.parts) ?? { ...bookkeepingOf(fitted), ...textsOf(fitted) };
}

/** An entry of our own export has exactly the fields of its lesson, and nothing needs working out. */
function exportedValues(parts: readonly Part[]): RowValues | undefined {
  const [, count, first, last] = SEEN.exec(parts.find(({ role }) => role === "count")?.text ?? "") ?? [];
  if (!count) return undefined;
  const values: Record<string, unknown> = { kind: kindOfParts(parts) };
  const columnOf = ({ label, role }: Part): Column =>
    labelName(label) === "id" ? "id" : role === "other" || role === "note" || role === "step" ? "fix" : role;
  for (const [column, same] of groupBy(parts, columnOf)) {
    const texts = same.map(({ text }) => text);
    values[column] = isListColumn(column) ? texts : texts.join("\n");
  }
  return { ...values, count, first_at: first ?? last, at: last };
}

type Texts = Partial<Record<"situation" | "action" | "feedback" | "outcome" | "fix", string | undefined>>;

function textsOf({ title, parts: written, under }: Entry): Texts {
  const said = written.filter(({ role }) => !isBookkeeping(role));
  const parts = said.map((part, at) => ({ ...part, role: settleRole(part, at, said) }));
  const having = (...roles: Role[]): Part[] => parts.filter(({ role }) => roles.includes(role));
  const section = under.at(-1)?.text ?? "";
  const heading = isCategory(title) && having("situation").length > 0 ? "" : title.text;
  const about = [...new Set([heading, ...having("situation").map(({ text }) => text)])].filter(Boolean).join("\n");
  const situation = about || (tagFor(section) ? "" : section);
  const [action, feedback, outcome] = [joined(having("action")), joined(having("feedback")), joined(having("outcome"))];
  const advice = having("fix").sort((a, b) => adviceRank(a.label) - adviceRank(b.label));
  const fix = joined([...advice, ...having("other")], advice.length === 0);

  if (feedback && !action && isBareCommand(about)) return { action: unwrapCode(about), feedback, outcome, fix };
  if (action && (feedback || outcome))
    return { situation, action, feedback: feedback || outcome, outcome: feedback && outcome, fix };
  // After the story, what stands under a label that we do not know is most likely the advice.
  const hasAdvice =
    advice.length > 0 ||
    (feedback !== "" && parts.at(-1)?.role === "other" && !!parts.at(-1)?.label && wordCount(fix) > 8);
  const forbiddenInTitle = forbiddenCommand(heading, "outright");
  if (hasAdvice) {
    const command = forbiddenCommand(fix, feedback ? "outright" : "at all") ?? forbiddenInTitle;
    return { situation, action: action || command, feedback, outcome, fix };
  }

  const rest = having("action", "feedback", "outcome", "other");
  const whole = joined(rest, true) || about;
  const text = forbidsItsItems(section) ? `${section}: ${whole}` : whole;
  const command = (rest[0]?.label ? undefined : forbiddenCommand(whole, "at all")) ?? forbiddenInTitle;
  const chain = parts.length === 1 && !title.text ? readChain(whole) : undefined;
  return chain ?? { situation: unwrapBold(text) === situation ? undefined : situation, action: command, fix: text };
}

/** Whether a title is just the command that was run. */
function isBareCommand(title: string): boolean {
  const code = unwrapCode(title);
  return isCommand(code) && !/[\n`]/.test(code) && (code !== title || wordCount(code) <= 2 || / -\w/.test(code));
}

const unwrapBold = (text: string): string => text.replace(/^\*\*(.*)\*\*$/, "$1");

/** The role of a part that its label leaves open, from the parts around it. */
function settleRole({ label, role, text }: Part, at: number, parts: readonly Part[]): Role {
  const has = (...roles: Role[]): boolean => parts.some((part) => roles.includes(part.role));
  const tellsStory = text.length > MAX_SITUATION_LENGTH || /^- |\n/.test(text);
  if (role === "situation") return tellsStory && labelName(label) !== "situation" ? "feedback" : role;
  if (role === "step") {
    const opens = parts.slice(0, at).every((part) => part.role === "situation" || part.role === "other");
    const isOurs = parts.some((part) => labelName(part.label) === "feedback");
    const hasFailed = has("feedback", "outcome") || (has("fix") && labelName(label) === "action");
    return isOurs || (opens && hasFailed) || (has("fix") && has("feedback") && isCommand(text)) ? "action" : "fix";
  }
  // The line above the labels is the entry's title, or else it is free text.
  const isTitle =
    at === 0 && !label && role === "other" && parts.length > 1 && !text.includes("\n") && !/[.!?:]$/.test(text);
  return isTitle && wordCount(text) <= 12 && has("fix", "feedback") ? "situation" : role;
}

/** Several parts as one text. Each keeps its label, but for a first one whose field says the same. */
function joined(parts: readonly Part[], keepsFirstLabel = false): string {
  const withLabel = ({ label, text }: Part, at: number): string => {
    const isPlain = at === 0 && !keepsFirstLabel && !label.includes("(") && exactRoleOf(label) !== undefined;
    return isPlain || !label ? text : `${label}:${/^(?:[-*] |1\. |```)/.test(text) ? "\n" : " "}${text}`;
  };
  return parts.map(withLabel).join("\n");
}

/** "increase salt → too salty → dish ruined": the arrows divide the action, the feedback, and an outcome or a fix. */
function readChain(text: string): Texts | undefined {
  const links = text.length < 400 ? text.split(/ (?:→|⇒|->|=>|-->) /) : [];
  const isLink = (link: string): boolean => wordCount(link) > 1 && wordCount(link) <= 8 && !/[.;:] |\*\*|\n/.test(link);
  if (links.length < 3 || links.length > 4 || !links.every(isLink)) return undefined;
  const endsInFix = links.length === 4 || /^(?:`|(?:use|run|prefer|try|add|set|always)\b)/i.test(links[2] ?? "");
  const fix = endsInFix ? unwrapCode(links.pop() ?? "") : undefined;
  const [action, feedback, outcome] = links.map(unwrapCode);
  return { action, feedback, outcome, fix };
}
