/** One of our parsers, as the property tests and the linear-time benchmark see it. */
export interface FuzzTarget {
  name: string;
  /** Fragments of its syntax, which are joined into texts. `№` becomes a number that differs each time. */
  fragments: string[];
  /**
   * Whole inputs with slots for such a text: `§` takes it as it is, and `¶` escaped as in a JSON string. Default: `§`.
   */
  templates?: string[];
  run(input: string): unknown;
  /** Asserts what must be true of the result for any input. */
  check(result, input: string): unknown;
  /** For code that is not linear in its input: the limit that bounds its work, in words, for the benchmark's table. */
  boundedBy?: string;
}

const COMMON = [..." \n\taA1-_./\\:;,'\"`()[]{}<>|&*#=$", "№", "é", "中", "🔥", "\r", "\0", "\u2028", "\ud83d", "\x1b"];

export const fragmentsOf = (parser: FuzzTarget) => [...parser.fragments, ...COMMON];

/**
 * `splitFragments("if ·then ")` gives `["if ", "then "]`. The separator is a middle dot, since fragments hold spaces.
 */
export const splitFragments = (...lines: string[]) => lines.flatMap((line) => line.split("·"));

export function fillTemplate(template: string, text: string) {
  let count = 0;
  const numbered = text.replaceAll("№", () => String(++count));
  return template.replace(/[§¶]/g, (slot) => (slot === "§" ? numbered : JSON.stringify(numbered).slice(1, -1)));
}

export const jsonLines = (...values) => values.map((value) => `${JSON.stringify(value)}\n`).join("");
