/** One of our parsers, as the property tests and the linear-time benchmark see it. */
export interface Parser {
  name: string;
  /** Scraps of its language, from which texts are made. `№` becomes a number that differs each time. */
  pieces: string[];
  /** Where a text goes in a whole input: `§` takes it as it is, and `¶` as the inside of a JSON string. */
  forms?: string[];
  run(input: string): unknown;
  /** Throws unless what must hold of every result does. */
  check(result, input: string): unknown;
  /** A cap that bounds the work, where the code beneath it is not linear. */
  cap?: string;
}

const COMMON = [..." \n\taA1-_./\\:;,'\"`()[]{}<>|&*#=$", "№", "é", "中", "🔥", "\r", "\0", "\u2028", "\ud83d", "\x1b"];

export const piecesOf = (parser: Parser) => [...parser.pieces, ...COMMON];

/** Pieces are written with a middle dot between them, since they hold spaces. */
export const scraps = (...lines: string[]) => lines.flatMap((line) => line.split("·"));

export function inputOf(form: string, text: string) {
  let count = 0;
  const numbered = text.replaceAll("№", () => String(++count));
  return form.replace(/[§¶]/g, (slot) => (slot === "§" ? numbered : JSON.stringify(numbered).slice(1, -1)));
}

export const jsonLines = (...values) => values.map((value) => `${JSON.stringify(value)}\n`).join("");
