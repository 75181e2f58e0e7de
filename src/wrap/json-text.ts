// A message is edited as text. To parse it and write it again would round a number such as 9223372036854775807.

import { applyEdits, findNodeAtLocation, type JSONPath, modify, parseTree } from "jsonc-parser/lib/esm/main.js";

/** A value to put at a place in a JSON text. The index -1 appends to a list, and `undefined` removes. */
export type JsonEdit = [path: JSONPath, value: unknown];

export const withEdits = (text: string, edits: readonly JsonEdit[]): string =>
  edits.reduce((before, [path, value]) => applyEdits(before, modify(before, path, value, {})), text);

/** The source text of the value at a place. */
export function sourceAt(text: string, path: JSONPath): string {
  const root = parseTree(text);
  const node = root && findNodeAtLocation(root, path);
  return node ? text.slice(node.offset, node.offset + node.length) : "null";
}
