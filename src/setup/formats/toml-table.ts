// No TOML library for Node writes a file back with its comments, so tables are cut and added as text.

import { parse, stringify, TomlError } from "smol-toml";
import { ignoringErrors } from "../../runtime/ignoring-errors.js";
import { ConfigError, lineEndingOf, type Span, splice } from "./config-text.js";

type Path = readonly string[];

/** A `[header]` or a `key = value`. Its span stops before its line break. */
interface Statement extends Span {
  header: boolean;
  source: string;
}

/** In valid TOML: the start of a string, a comment, a bracket, and the end of a line. */
const TOKEN = /"""|'''|["']|#[^\r\n]*|[[\]{}]|\r?\n|$/g;
/** By a string's opening quotes: its closing ones, or an escape to pass over. */
const STRING_ENDS: Record<string, RegExp> = { '"""': /\\.|"{3,5}/gs, "'''": /'{3,5}/g, '"': /\\.|"/gs, "'": /'/g };

const parseToml = (text: string): Record<string, unknown> => parse(text, { integersAsBigInt: "asNeeded" });
const tryParse = (text: string): Record<string, unknown> | undefined => ignoringErrors(() => parseToml(text));
const valueAt = (data: unknown, path: Path): unknown =>
  path.reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], data);

export function tableAt(text: string, path: Path): unknown {
  try {
    return valueAt(parseToml(text), path);
  } catch (cause) {
    if (cause instanceof TomlError)
      throw new ConfigError(`is not valid TOML (line ${cause.line}, column ${cause.column})`);
    throw cause;
  }
}

export function appendTable(text: string, path: Path, fields: Record<string, unknown>): string {
  const eol = lineEndingOf(text);
  const table = `[${path.join(".")}]\n${stringify(fields).trim()}`.replaceAll("\n", eol);
  const at = text.replace(/\r?\n$/, "").length;
  const added = text === "" ? table + eol : splice(text, at, at, eol + eol + table);
  if (!tryParse(added)) throw new ConfigError(`has a "${path[0]}" that is not written as [${path[0]}.NAME] tables`);
  return added;
}

export const fieldSource = (key: string, value: unknown): string => stringify({ [key]: value }).trim();

/** Where `key = value` stands in a table. */
export function fieldSpan(text: string, path: Path, key: string): Span {
  const field = sectionsOf(text, path)
    .flat()
    .find(({ header, source }) => !header && key in (tryParse(source) ?? {}));
  if (!field) throw notATable(path);
  return field;
}

/** Takes out a table and those under it. Comments above and below them stay. */
export function removeTable(text: string, path: Path): string {
  const kept: string[] = [];
  let from = 0;
  const sections = sectionsOf(text, path);
  for (const section of sections) {
    const [start = 0, end = 0] = [section[0]?.start, section.at(-1)?.end];
    // A table goes with the line breaks before it. At the start of the file it has none, and takes the one after it.
    const before = text.slice(from, start);
    const lineBreaks = /(?:\r?\n){1,2}$/.exec(before.slice(-4))?.[0] ?? "";
    kept.push(before.slice(0, before.length - lineBreaks.length));
    from = end;
  }
  const rest = kept.join("") + text.slice(from);
  const cut = sections[0]?.[0]?.start === 0 ? rest.replace(/^\r?\n/, "") : rest;
  if (tableAt(cut, path) !== undefined) throw notATable(path);
  return cut;
}

const notATable = (path: Path): ConfigError =>
  new ConfigError(`has a "${path.at(-1)}" that is not a [${path.join(".")}] table`);

/** For each header at or under a path, that header and its fields. */
function sectionsOf(text: string, path: Path): Statement[][] {
  const sections: Statement[][] = [];
  for (const statement of statementsOf(text)) {
    if (statement.header) sections.push([]);
    sections.at(-1)?.push(statement);
  }
  return sections.filter(([header]) => valueAt(tryParse(header?.source ?? ""), path) !== undefined);
}

/** A statement ends at a line break outside all strings and brackets, so a header in a long string is not taken for one. */
function* statementsOf(text: string): Generator<Statement> {
  let start = 0;
  let depth = 0;
  for (let at = 0; at <= text.length; ) {
    TOKEN.lastIndex = at;
    const { index: end, 0: token } = TOKEN.exec(text) as RegExpExecArray;
    at = end + Math.max(1, token.length);
    const stringEnd = STRING_ENDS[token];
    if (stringEnd) at = endOfString(text, at, stringEnd);
    else if (token === "[" || token === "{") depth++;
    else if (token === "]" || token === "}") depth--;
    if (depth > 0 || !/^(?:\r?\n)?$/.test(token)) continue;
    const source = text.slice(start, end);
    const [first = "#"] = source.trimStart();
    if (first !== "#") yield { start, end, header: first === "[", source };
    start = at;
  }
}

function endOfString(text: string, from: number, stringEnd: RegExp): number {
  stringEnd.lastIndex = from;
  for (let found = stringEnd.exec(text); found; found = stringEnd.exec(text))
    if (!found[0].startsWith("\\")) return stringEnd.lastIndex;
  return text.length;
}
