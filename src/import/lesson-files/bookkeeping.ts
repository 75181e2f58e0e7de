// What an entry says about itself: its date, count, severity and the like. None of it is searched as text.

import { SEVERITIES } from "../../schemas/vocabulary.js";
import { kindFromTitle, type RowValues } from "../rows/columns.js";
import { isRealDate } from "../rows/dates.js";
import { isBookkeeping, labelName, type Role } from "./labels.js";
import { dateIn, type Entry, type Part } from "./parts.js";
import type { Title } from "./titles.js";

/** A record's `metadata` holds 8 KiB of JSON. */
const MAX_NOTES_BYTES = 6000;
const MAX_TAG_LENGTH = 60;
const MAX_TAGS = 32;
const TAGS_LINE = /^[-* ]*Tags\**:\** (.+)$/im;

/** A value that does not fit its field is kept in `metadata`, and never costs the lesson. */
export function bookkeepingOf({ title, parts, under }: Entry): RowValues {
  const values: RowValues = {
    kind: kindOfParts(parts) ?? under.map(({ text }) => kindFromTitle(text)).findLast(Boolean),
    at: [title, ...under.toReversed()].map(({ date }) => date).find((date) => date && isRealDate(date)),
    count: Number(title.count) || undefined,
  };
  const section = tagFor(under.at(-1)?.text ?? "") ?? "";
  const tags = [
    /^(?:lessons|learnings|mistakes|entries)\b/i.test(section) ? "" : section,
    isCategory(title) ? title.text : "",
  ];
  const notes = new Map<string, string>(title.id ? [["entry", title.id.slice(0, 200)]] : []);
  const lists = { other_fixes: [] as string[], other_whens: [] as string[] };
  for (const { label, role, text } of parts.filter((part) => isBookkeeping(part.role))) {
    const listed = role === "tags" ? text : role === "note" ? TAGS_LINE.exec(text)?.[1] : undefined;
    tags.push(...(listed?.replace(/[`#[\]"]/g, "").split(/[,;|]/, MAX_TAGS) ?? []));
    const [name, value] = [labelName(label) || "entry", fittingValue(role, text)];
    if (role === "other_fixes" || role === "other_whens") lists[role].push(text);
    else if (value !== undefined) values[role as keyof RowValues] = value;
    else if (role !== "tags" || text.length > MAX_TAG_LENGTH)
      notes.set(name, notes.has(name) ? `${notes.get(name)}\n${text}` : text);
  }
  const shortTags = tags
    .map((tag) => tag.trim())
    .filter((tag) => /[\p{L}\p{N}]/u.test(tag) && tag.length <= MAX_TAG_LENGTH);
  return {
    ...values,
    ...lists,
    tags: shortTags.length > 0 ? shortTags.slice(0, MAX_TAGS) : undefined,
    metadata: notes.size > 0 ? Object.fromEntries(notes) : undefined,
  };
}

/** The parts, of which the bookkeeping that `metadata` has no room for counts as text. */
export function withLongNotesAsText(parts: readonly Part[]): Part[] {
  let room = MAX_NOTES_BYTES;
  return parts.map((part) => {
    if (!isBookkeeping(part.role) || part.role === "other_fixes" || part.role === "other_whens") return part;
    room -= Buffer.byteLength(JSON.stringify(part));
    return room >= 0 ? part : { ...part, role: "other" };
  });
}

/** A section's heading as a tag, unless it is too long for one. */
export function tagFor(heading: string): string | undefined {
  const [start = ""] = heading.split(/ [—–] | \(/, 1);
  return [heading, start].find(({ length }) => length <= MAX_TAG_LENGTH);
}

/** Whether a title only files the entry, as in "[ERR-001] exec_command". */
export const isCategory = ({ text, id }: Title): boolean => id !== undefined && /^[a-z][\w./-]*$/.test(text);

export const kindOfParts = (parts: readonly Part[]): "success" | undefined =>
  parts.some(({ label }) => labelName(label) === "success") ? "success" : undefined;

function fittingValue(role: Role, text: string): string | undefined {
  const word = text.toLowerCase().replace(/[^a-z]/g, "");
  switch (role) {
    case "at":
    case "first_at":
    case "expires_at":
      return [dateIn(text), text].find((date) => date && isRealDate(date));
    case "severity":
      return SEVERITIES.find((severity) => severity === word);
    case "kind":
      return word === "success" || word === "mistake" ? word : undefined;
    case "count":
      return /^[1-9]\d{0,5}(?=x?$| time)/.exec(text)?.[0];
    case "project":
    case "session":
      return /^[^\s*]{1,200}$/.test(text) ? text : undefined;
    case "when":
      return text;
    default:
      return undefined;
  }
}
