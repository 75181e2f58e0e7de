// jsonc-parser's own `modify` formats the lines around an edit and drops comments beside a removed value.
// These edits touch no other byte, so that `remove` undoes `append`.

import { lineEndOf, splice } from "./config-text.js";
import { endOf, type Node, sourceOf } from "./json-tree.js";

const COMMENT = /\/\/[^\r\n]*|\/\*[\s\S]*?\*\//g;

/** Adds a last member to an object (with a key) or an array, laid out like its neighbours. */
export function append(text: string, container: Node, value: unknown, key?: string): string {
  const last = container.children?.at(-1);
  const label = key === undefined ? "" : `${JSON.stringify(key)}: `;
  const close = endOf(container) - 1;
  const at = text.slice(0, close).trimEnd().length;
  const eol = lineEndOf(text);
  const outer = indentAt(text, container.offset);
  const unit = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
  const indent = last && startsLine(text, last.offset) ? indentAt(text, last.offset) : outer + unit;
  const member =
    sourceOf(text, container).includes("\n") || !last
      ? `\n${label}${JSON.stringify(value, null, unit)}`.replaceAll("\n", eol + indent)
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
export function remove(text: string, value: Node): string {
  const member = value.parent?.type === "property" ? value.parent : value;
  const siblings = member.parent?.children ?? [];
  const previous = siblings[siblings.indexOf(member) - 1];
  const own = commaAfter(text, member);
  const rest = own === undefined ? text : splice(text, own, own + 1);

  // The blanks before it go too, unless their line break is all that ends a comment.
  const gap = text.slice(previous ? endOf(previous) : (member.parent?.offset ?? 0), member.offset).trimEnd();
  const comment = gap.match(COMMENT)?.at(-1);
  const joins = comment?.startsWith("//") && gap.endsWith(comment) && !/^[ \t]*[\r\n]/.test(rest.slice(endOf(member)));
  const cut = splice(rest, joins ? member.offset : text.slice(0, member.offset).trimEnd().length, endOf(member));

  const before = own === undefined && previous ? commaAfter(text, previous) : undefined;
  return before === undefined ? cut : splice(cut, before, before + 1);
}

export function replace(text: string, node: Node, source: string): string {
  return splice(text, node.offset, endOf(node), source);
}

function commaAfter(text: string, node: Node): number | undefined {
  const gap = new RegExp(`(?:\\s|${COMMENT.source})*`, "y");
  gap.lastIndex = endOf(node);
  gap.exec(text);
  return text[gap.lastIndex] === "," ? gap.lastIndex : undefined;
}

const lineBefore = (text: string, offset: number): string => text.slice(text.lastIndexOf("\n", offset) + 1, offset);
const startsLine = (text: string, offset: number): boolean => lineBefore(text, offset).trim() === "";
const indentAt = (text: string, offset: number): string => /^[ \t]*/.exec(lineBefore(text, offset))?.[0] ?? "";
