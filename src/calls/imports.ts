/** Only an import at the left margin is sure to run, and not to be caught. */
const IMPORTS = [
  /(?:^|; ?)from ([A-Za-z_][\w.]*) import/gm,
  /(?:^|; ?)import ([A-Za-z_][\w.]*(?:(?: as \w+)?, ?[A-Za-z_][\w.]*){0,20})(?![\w.]| from)/gm,
  /^(?:import|const|let|var|export)\b.{0,200}?(?:from |require\(|import )["']([@\w][^"':]*)["']/gm,
  /^require\(["']([@\w][^"':]*)["']\)/gm,
];

/** A module can also be loaded by its name, as an app or a plugin is. */
const MODULE_NAME_STRING = /(?<=["'])[a-z][a-z\d]*(?:[_.][a-z\d]+)+(?=["'])/g;

const MAX_IMPORTS = 60;

/** The modules that a Python or JavaScript text needs. None if it sees to finding them itself. */
export function importsOf(source: string): string[] {
  if (/sys\.path|sys\.modules/.test(source)) return [];
  const named = IMPORTS.flatMap((pattern) =>
    [...source.trim().matchAll(pattern)].flatMap((match) => (match[1] as string).split(/(?: as \w+)?, ?/)),
  );
  // `a.b.c` needs `a.b` and `a`.
  const withParents = named.flatMap((name) =>
    name.split(".", MAX_IMPORTS).map((_, at, all) => all.slice(0, at + 1).join(".")),
  );
  return [...new Set([...withParents, ...(source.match(MODULE_NAME_STRING) ?? [])])].slice(0, MAX_IMPORTS);
}

const TRIPLE_QUOTED = /(["']{3})([\s\S]*?)\1/g;

/** A script without the blocks of text that it holds, whose imports are not its own. */
export function withoutTripleQuoted(source: string): string {
  return source.replace(TRIPLE_QUOTED, "");
}

/** The files that a script seems to write from a block of text, each with its imports. */
export function filesWrittenBy(source: string): [path: string, imports: string[]][] {
  const code = withoutTripleQuoted(source);
  const path = /\.write/.test(code) ? /["']([\w./-]{1,200}\.(?:py|[cm]?[jt]s))["']/.exec(code)?.[1] : undefined;
  const [block] = source.matchAll(TRIPLE_QUOTED);
  return path && block ? [[path, importsOf(block[2] ?? "")]] : [];
}
