// No TOML library for Node writes a file back with its comments, so tables are cut and added as text.
import { parse, stringify, TomlError } from "smol-toml";
import { ConfigError, lineEndingOf, type Span, splice } from "./config-text.js";

type Path = readonly string[];

/** A `[header]` or a `key = value`. Its span stops before its line break. */
interface Statement extends Span {
  header: boolean;
  data: Record<string, unknown>;
}

/** In valid TOML: the four kinds of string, a comment, a bracket, and the end of a line. */
const TOKEN = /"""(?:[^\\]|\\.)*?"{3,5}|'''.*?'{3,5}|"(?:[^"\\]|\\.)*"|'[^']*'|#[^\r\n]*|[[\]{}]|\r?\n|$/gs;

const parseToml = (text: string): Record<string, unknown> => parse(text, { integersAsBigInt: "asNeeded" });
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
    .find(({ header, data }) => !header && key in data);
  if (!field) throw notATable(path);
  return field;
}

/** Takes out a table and those under it. Comments above and below them stay. */
export function removeTable(text: string, path: Path): string {
  const cut = sectionsOf(text, path).reduceRight((rest, section) => {
    const before = rest.slice(0, section[0]?.start);
    const after = rest.slice(section.at(-1)?.end);
    return before === "" ? after.replace(/^\r?\n/, "") : before.replace(/(?:\r?\n){1,2}$/, "") + after;
  }, text);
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
  return sections.filter(([header]) => valueAt(header?.data, path) !== undefined);
}

/** A statement ends at a line break outside all strings and brackets, so a header in a long string is not taken for one. */
function* statementsOf(text: string): Generator<Statement> {
  let start = 0;
  let depth = 0;
  for (const { index: end, 0: token } of text.matchAll(TOKEN)) {
    if (token === "[" || token === "{") depth++;
    else if (token === "]" || token === "}") depth--;
    if (depth > 0 || !/^(?:\r?\n)?$/.test(token)) continue;
    const source = text.slice(start, end);
    const data = tryParse(source);
    if (data && Object.keys(data).length > 0) yield { start, end, header: source.trimStart().startsWith("["), data };
    start = end + token.length;
  }
}

function tryParse(text: string): Record<string, unknown> | undefined {
  try {
    return parseToml(text);
  } catch {
    return undefined;
  }
}
