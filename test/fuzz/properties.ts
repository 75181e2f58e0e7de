import fc from "fast-check";
import { CONFIGS } from "./configs.js";
import { CUES } from "./cues.js";
import { HOOKS } from "./hooks.js";
import { IMPORTERS } from "./importers.js";
import { inputOf, type Parser, piecesOf } from "./parser.js";
import { RULES } from "./rules.js";
import { TEXT } from "./text.js";

export { inputOf, piecesOf };
export const PARSERS = [...TEXT, ...CUES, ...RULES, ...HOOKS, ...IMPORTERS, ...CONFIGS];

/** Values that code which expects a text or an object trips over. */
const stranger = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constantFrom(null, [], [null], 1e308, -1, { toString: 1 }, [{ toString: 1 }], "__proto__", "constructor"),
);

/** Puts something else in the place of one value, in each line that is JSON. */
function withStranger(input: string, place: number, value: unknown) {
  const inLine = (line) => {
    try {
      let [count, at] = [0, 0];
      JSON.parse(line, () => count++);
      return JSON.stringify(JSON.parse(line, (_, own) => (at++ === place % count ? value : own)));
    } catch {
      return line;
    }
  };
  return input.split("\n").map(inLine).join("\n");
}

function inputsOf(parser: Parser) {
  const piece = fc.constantFrom(...piecesOf(parser));
  const run = fc.tuple(piece, fc.constantFrom(2, 3, 70, 400)).map(([text, times]) => text.repeat(times));
  const scrap = fc.oneof({ weight: 12, arbitrary: piece }, run, fc.string({ unit: "binary", maxLength: 3 }));
  const text = fc.oneof(fc.array(scrap, { maxLength: 3 }), fc.array(scrap, { maxLength: 30, size: "max" }));
  const whole = fc
    .tuple(fc.constantFrom(...(parser.forms ?? ["§"])), text)
    .map(([form, all]) => inputOf(form, all.join("")));
  return fc.oneof(
    whole,
    fc.tuple(whole, fc.nat(), stranger).map((parts) => withStranger(...parts)),
  );
}

/** Throws, with the smallest input that it can find, unless a parser's result passes its check for every input. */
export const fuzz = (parser: Parser, options: { seed: number; numRuns: number }) =>
  fc.assert(
    fc.asyncProperty(inputsOf(parser), async (input) => void parser.check(await parser.run(input), input)),
    options,
  );
