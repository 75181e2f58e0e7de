import { innermost } from "../../calls/invocation.js";
import { isShell } from "../../calls/parse-call.js";
import type { Command, ParsedCall } from "../../calls/parsed-call.js";
import { isPlumbing } from "../../calls/programs.js";
import { grammarOf, standardFlag } from "../../calls/spellings.js";
import { SQL_START } from "../../calls/sql.js";
import { parseJsonArguments } from "../../calls/tool-arguments.js";
import { memoizeByObject } from "../../text/memoize.js";
import { describeProgram } from "../families/family.js";
import type { Part, PartList } from "./part.js";

const MAX_PARTS = 80;
const MAX_DEPTH = 6;
const MAX_ITEMS = 5;
const SUBCOMMAND = /^[a-z][\w:-]*$/i;

export const partsOf = memoizeByObject((call: ParsedCall): PartList[] => {
  if (isShell(call)) return call.commands.flatMap((command) => partsOfCommand(command) ?? []);
  const list: PartList = { owner: call.tool, within: call.toolHead.slice(call.tool.length + 1), parts: [] };
  const add = (name: string, value: unknown, depth: number): void => {
    if (list.parts.length >= MAX_PARTS) return;
    // Which job is asked for can itself be the mistake.
    const within = list.within.split(" ").includes(value as string) ? "" : list.within;
    if (name) list.parts.push({ owner: list.owner, within, name, value, siblings: list.parts });
    if (typeof value !== "object" || value === null || depth >= MAX_DEPTH) return;
    if (Array.isArray(value)) for (const item of value.slice(0, MAX_ITEMS)) add(`${name}[]`, item, depth + 1);
    else for (const [key, inner] of Object.entries(value)) add(name ? `${name}.${key}` : key, inner, depth + 1);
  };
  add("", parseJsonArguments(call.action) ?? { sql: call.text }, 0);
  return [list];
});

function partsOfCommand(command: Command): PartList | undefined {
  const invocation = innermost(command);
  const { name: owner, sureness } = describeProgram(invocation);
  if (isPlumbing(command) || sureness?.isTransient) return undefined;
  const script = owner === invocation.program ? undefined : invocation.operands[0];
  const words = invocation.words.slice(script ? invocation.words.indexOf(script) + 1 : 1).slice(0, MAX_PARTS);
  const list: PartList = { owner, within: "", command, parts: [] };
  const add = (part: Pick<Part, "name" | "value" | "word" | "valueWord" | "isSubcommand">): void =>
    void list.parts.push({ owner, within: list.within, command, siblings: list.parts, ...part });

  for (const [at, word] of words.entries()) {
    const [, flag, attached] = /^(--[a-z\d][\w.-]*|-[a-z][a-z_-]*[a-z]|-[a-z])=?(.+)?$/is.exec(word.value) ?? [];
    const before = list.parts.at(-1);
    if (flag) {
      const next = words[at + 1]?.value.match(/^-[a-z-]/i) ? undefined : words[at + 1];
      const valueWord = attached === undefined ? next : word;
      add({ name: standardFlag(invocation.head, flag), value: attached ?? next?.value ?? true, word, valueWord });
    } else if (before?.valueWord !== word || !grammarOf(invocation.program).valueFlags?.test(before.name)) {
      // A word after a flag may be its value or an operand, so it is listed as both.
      const isInPlace = script ? at === 0 : invocation.subcommands.includes(word) && before?.valueWord !== word;
      const isSubcommand = isInPlace && SUBCOMMAND.test(word.value);
      add({ name: "", value: word.value, word, valueWord: word, isSubcommand });
      if (isSubcommand) list.within = `${list.within} ${word.value}`.trim();
    }
  }
  return list;
}

/** The names in a value that can each be wrong: both ends of `main..HEAD`, or each item of `a,b`. */
export function namesIn({ value, valueWord }: Part): string[] {
  if (typeof value !== "string" || valueWord?.isDynamic || !/^[^\n]{0,120}$/.test(value)) return [];
  return /\s/.test(value) ? [value] : [...new Set(value.split(/(?<=\w)(?:\.{2,3}|,)(?=\w)/, 12))];
}

const QUERY_NAME = /sql|query|statement|filter|expr|jql/i;
/** A short argument with a call or a pipe in it, as a program for jq or awk has. */
const CODE = /^(?=.{1,200}$).*(?:\w\(| \| )/;
const QUERY_TOKEN = /'(?:[^']|'')*'|"[^"]*"|\.?[\p{L}_][\p{L}\p{N}_]*\(?|[\d.]+|::|[^\s]/gu;

/** The words and signs of a value that is SQL or another query. A function's name ends with its bracket. */
export function tokensIn({ owner, name, value, command }: Part): string[] {
  if (typeof value !== "string" || !/[\s(]/.test(value)) return [];
  const isQuery =
    QUERY_NAME.test(name) || /sql|duckdb/i.test(owner) || SQL_START.test(value) || (command && CODE.test(value));
  return isQuery ? (value.slice(0, 2000).match(QUERY_TOKEN) ?? []) : [];
}

/** The keywords, functions and names among those, in capitals. */
export const termsIn = (part: Part): string[] =>
  [
    ...new Set(
      tokensIn(part)
        .filter((token) => /^(?:\.?[\p{L}_]|::)/u.test(token))
        .map((token) => token.toUpperCase()),
    ),
  ].slice(0, 40);

/** `depth` for `options.depth`, `labels` for `labels[]`, and `force` for `--force`. */
export const shortName = (name: string): string => name.replace(/(?:\[\])+$/, "").replace(/^-+|^.*\./, "");

/** The name that a part has for an argument such as `items.0.sku`. */
export const withoutIndexes = (argument: string): string => argument.replace(/\.\d+(?=\.|$)/g, "[]");

/** A flag's value is also listed as an operand. What a call lacks may be why any of its parts is refused. */
export const isSamePart = (one: Part | PartList | undefined, other: Part | PartList | undefined): boolean =>
  !one ||
  !other ||
  "parts" in one ||
  "parts" in other ||
  one === other ||
  (one.valueWord !== undefined && one.valueWord === other.valueWord);
