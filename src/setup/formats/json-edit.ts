// jsonc-parser's own `modify` formats the lines around an edit and drops comments beside a removed value.
// These edits touch no other byte, so that `removeAt` undoes `addAt`.

import { ConfigError, lineEndingOf, splice } from "./config-text.js";
import { endOf, type Node, nodeAt, type Path, sourceTextOf } from "./json-tree.js";

/** The containers that had no member before we added one, by path: the source (`{ }`), or null if it was missing. */
export type EmptyContainers = Record<string, string | null>;

const COMMENT = /\/\/[^\r\n]*|\/\*[\s\S]*?\*\//g;

const isEmptyContainer = (source: string): boolean => /^.\s*.$/.test(source);

/** Adds a value to the object (with a key) or array at a path. Missing or empty containers are recorded. */
export function addAt(text: string, vacancies: EmptyContainers, path: Path, value: unknown, key?: string): string {
  const type = key === undefined ? "array" : "object";
  const container = nodeAt(text, path);
  if (!container) {
    const made = addAt(text, vacancies, path.slice(0, -1), type === "array" ? [] : {}, String(path.at(-1)));
    const filled = addAt(made, {}, path, value, key);
    vacancies[JSON.stringify(path)] = null;
    return filled;
  }
  if (container.type !== type) throw new ConfigError(`has a "${path.join(".")}" that is not an ${type}`);
  const source = sourceTextOf(text, container);
  if (container.children?.length === 0) vacancies[JSON.stringify(path)] = source;
  return appendMember(text, container, value, key);
}

/** Takes out the value at a path, and puts each container that this leaves empty back as it was. */
export function removeAt(text: string, vacancies: EmptyContainers, path: Path): string {
  const node = nodeAt(text, path);
  if (!node) return text;
  const cut = removeMember(text, node);
  const parent = path.slice(0, -1);
  const container = nodeAt(cut, parent);
  const before = vacancies[JSON.stringify(parent)];
  if (!container || container.children?.length || before === undefined) return cut;
  // A comment that the user has put there since keeps its container.
  const source = sourceTextOf(cut, container);
  if (before === null) return isEmptyContainer(source) ? removeAt(cut, vacancies, parent) : cut;
  return source.replace(/\s/g, "") === before.replace(/\s/g, "") ? replaceNode(cut, container, before) : cut;
}

/** Adds a last member to an object (with a key) or an array, laid out like its neighbours. */
function appendMember(text: string, container: Node, value: unknown, key?: string): string {
  const last = container.children?.at(-1);
  const label = key === undefined ? "" : `${JSON.stringify(key)}: `;
  const close = endOf(container) - 1;
  const at = text.slice(0, close).trimEnd().length;
  const eol = lineEndingOf(text);
  const outer = indentAt(text, container.offset);
  const indentUnit = indentUnitOf(text);
  const indent = last && startsLine(text, last.offset) ? indentAt(text, last.offset) : outer + indentUnit;
  const member =
    sourceTextOf(text, container).includes("\n") || !last
      ? `\n${label}${JSON.stringify(value, null, indentUnit)}`.replaceAll("\n", eol + indent)
      : ` ${label}${JSON.stringify(value)}`;

  if (!last)
    return splice(
      text,
      at,
      close,
      member + (text.slice(at, close).includes("\n") ? text.slice(at, close) : eol + outer),
    );
  if (commaAfter(text, last) !== undefined) return splice(text, at, at, `${member},`);
  return splice(splice(text, at, at, member), endOf(last), endOf(last), ",");
}

/** Takes a value out of its object or array, with its key and its comma. Comments around it stay. */
function removeMember(text: string, value: Node): string {
  const member = value.parent?.type === "property" ? value.parent : value;
  const siblings = member.parent?.children ?? [];
  const previous = siblings[siblings.indexOf(member) - 1];
  const ownComma = commaAfter(text, member);
  const rest = ownComma === undefined ? text : splice(text, ownComma, ownComma + 1);

  // The whitespace before it goes too, unless what follows would then be pulled into a `//` comment.
  const gap = text.slice(previous ? endOf(previous) : (member.parent?.offset ?? 0), member.offset).trimEnd();
  const comment = gap.match(COMMENT)?.at(-1);
  const wouldJoinComment =
    comment?.startsWith("//") && gap.endsWith(comment) && !/^[ \t]*[\r\n]/.test(rest.slice(endOf(member)));
  const cut = splice(
    rest,
    wouldJoinComment ? member.offset : text.slice(0, member.offset).trimEnd().length,
    endOf(member),
  );

  const before = ownComma === undefined && previous ? commaAfter(text, previous) : undefined;
  return before === undefined ? cut : splice(cut, before, before + 1);
}

export function replaceNode(text: string, node: Node, source: string): string {
  return splice(text, node.offset, endOf(node), source);
}

/** Puts a value in place of a node, on one line or on several as the node was. */
export function replaceValue(text: string, node: Node, value: unknown): string {
  if (!sourceTextOf(text, node).includes("\n")) return replaceNode(text, node, JSON.stringify(value));
  const source = JSON.stringify(value, null, indentUnitOf(text));
  return replaceNode(text, node, source.replaceAll("\n", lineEndingOf(text) + indentAt(text, node.offset)));
}

function commaAfter(text: string, node: Node): number | undefined {
  const gap = new RegExp(`(?:\\s|${COMMENT.source})*`, "y");
  gap.lastIndex = endOf(node);
  gap.exec(text);
  return text[gap.lastIndex] === "," ? gap.lastIndex : undefined;
}

const indentUnitOf = (text: string): string => /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
const lineBefore = (text: string, offset: number): string => text.slice(text.lastIndexOf("\n", offset) + 1, offset);
const startsLine = (text: string, offset: number): boolean => lineBefore(text, offset).trim() === "";
const indentAt = (text: string, offset: number): string => /^[ \t]*/.exec(lineBefore(text, offset))?.[0] ?? "";
