import type { Draft } from "./draft.js";
import type { Span } from "./formats/config-text.js";
import { Refusal } from "./formats/config-text.js";
import { addAt, removeAt } from "./formats/json-containers.js";
import { dataOf, endOf, nodeAt } from "./formats/json-tree.js";
import { appendTable, fieldSource, fieldSpan, removeTable, tableAt } from "./formats/toml-table.js";
import { SERVER_NAME } from "./names.js";

/** How our entry under `key` is read and written in one kind of file. */
export interface Syntax {
  read(draft: Draft, key: string): unknown;
  add(draft: Draft, key: string, entry: Record<string, unknown>): string;
  remove(draft: Draft, key: string): string;
  /** Where a field of the entry stands, and what is to stand there for a value. */
  span(draft: Draft, key: string, field: string): Span;
  source(field: string, value: unknown): string;
}

export const JSON_SYNTAX: Syntax = {
  read: ({ text }, key) => dataOf(nodeAt(text, [key, SERVER_NAME])),
  add: ({ text, receipt }, key, entry) => addAt(text, receipt.vacancies, [key], entry, SERVER_NAME),
  remove: ({ text, receipt }, key) => removeAt(text, receipt.vacancies, [key, SERVER_NAME]),
  span({ text }, key, field) {
    const node = nodeAt(text, [key, SERVER_NAME, field]);
    if (!node) throw new Refusal(`has a "${SERVER_NAME}" server with no "${field}"`);
    return { start: node.offset, end: endOf(node) };
  },
  source: (_, value) => JSON.stringify(value),
};

const TOML_SYNTAX: Syntax = {
  read: ({ text }, key) => tableAt(text, [key, SERVER_NAME]),
  add: ({ text }, key, entry) => appendTable(text, [key, SERVER_NAME], entry),
  remove: ({ text }, key) => removeTable(text, [key, SERVER_NAME]),
  span: ({ text }, key, field) => fieldSpan(text, [key, SERVER_NAME], field),
  source: fieldSource,
};

export const syntaxOf = (file: string): Syntax => (file.endsWith(".toml") ? TOML_SYNTAX : JSON_SYNTAX);
