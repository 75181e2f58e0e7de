import type { ParsedCall } from "./parsed-call.js";

const TOKEN = /'(?:[^']|'')*'|--.*|(?:[`"]?[\p{L}_][\p{L}\p{N}_$]*[`"]?\.?)+\*?|\d[\w.]*|\S/gu;
const BEFORE_TABLE = new Set(["from", "join", "into", "update", "table", "desc", "describe"]);
const KEYWORDS = new Set(
  `select from where join inner left right full outer cross natural on using as and or not in is null like ilike between exists
  group order by having limit offset union intersect except all any distinct case when then else end asc desc describe with
  insert into values update set delete create alter drop table show tables columns true false interval over partition if`.split(
    /\s+/,
  ),
);

export const SQL_START =
  /^[\s(]*(?:select\s[\s\S]{0,4000}?\bfrom|with \w+ as|insert into|update \S+ set|delete from|(?:create|alter|drop) (?:table|view|index))\b/i;

/** The tables and columns that a statement names. It reads words and not grammar, so it serves any dialect, and bad SQL. */
export function parseSql(statement: string): Pick<ParsedCall, "tables" | "columns" | "ownChanges"> {
  const tokens = (statement.match(TOKEN) ?? []).slice(0, 1000).map((token) => token.replace(/[`"]/g, ""));
  const lower = tokens.map((token) => token.toLowerCase());
  const isName = (at: number): boolean => /^[\p{L}_]/u.test(tokens[at] ?? "") && !KEYWORDS.has(lower[at] ?? "");

  const tables = new Map<string, string>();
  const declared = new Set<string>();
  const used = new Set<number>();
  for (let at = 0, listing = false; at < tokens.length; at++) {
    const before = lower[at - 1] ?? "";
    if (KEYWORDS.has(lower[at] ?? "") && lower[at] !== "as") listing = lower[at] === "from";
    if (!isName(at) || used.has(at)) continue;
    const startsTable = BEFORE_TABLE.has(before) && (at === 1 || !before.startsWith("desc")) && lower[at - 3] !== "(";
    if (before === "as" || (lower[at + 1] === "as" && lower[at + 2] === "(")) declared.add(lower[at] as string);
    else if ((startsTable || (listing && before === ",")) && !declared.has(lower[at] as string)) {
      const alias = lower[at + 1] === "as" ? at + 2 : at + 1;
      for (const place of isName(alias) ? [at, alias] : [at]) {
        tables.set(lower[place] as string, tokens[at] as string);
        used.add(place);
      }
    }
  }

  const named = [...new Set(tables.values())].sort();
  const columns = lower.flatMap((word, at) => {
    if (!isName(at) || used.has(at) || declared.has(word) || lower[at + 1] === "(" || word.endsWith("*")) return [];
    const dot = word.lastIndexOf(".");
    const column = word.slice(dot + 1);
    const owner = dot < 0 ? named.join(",") : tables.get(word.slice(0, dot));
    return [{ written: word, name: column, table: owner ?? word.slice(0, dot) }];
  });

  const defines = /^(?:create|alter|rename|use|attach)$/.test(lower[0] ?? "");
  const reads = /^(?:select|show|desc|describe|explain|with|\()$/.test(lower[0] ?? "");
  return {
    tables: defines ? [] : named,
    columns: defines ? [] : columns,
    ownChanges: reads
      ? []
      : [{ installs: defines, names: defines && lower[0] !== "use" ? tokens.filter((_, at) => isName(at)) : [] }],
  };
}
