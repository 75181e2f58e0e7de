import fc from "fast-check";
import { CONFIGS } from "./configs.js";
import { CUES } from "./cues.js";
import { HOOKS } from "./hooks.js";
import { IMPORTERS } from "./importers.js";
import { RULES } from "./rules.js";
import { type FuzzTarget, fillTemplate, fragmentsOf } from "./target.js";
import { TEXT } from "./text.js";

export { fillTemplate, fragmentsOf };
export const FUZZ_TARGETS = [...TEXT, ...CUES, ...RULES, ...HOOKS, ...IMPORTERS, ...CONFIGS];

/** Values that code which expects a text or an object trips over. */
const unexpectedValue = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constantFrom(null, [], [null], 1e308, -1, { toString: 1 }, [{ toString: 1 }], "__proto__", "constructor"),
);

/** In each line that is JSON, replaces one value, chosen by `index`, with `value`. */
function replaceJsonValue(input: string, index: number, value: unknown) {
  const inLine = (line) => {
    try {
      let [count, at] = [0, 0];
      JSON.parse(line, () => count++);
      return JSON.stringify(JSON.parse(line, (_, own) => (at++ === index % count ? value : own)));
    } catch {
      return line;
    }
  };
  return input.split("\n").map(inLine).join("\n");
}

function inputsOf(parser: FuzzTarget) {
  const fragment = fc.constantFrom(...fragmentsOf(parser));
  const repeated = fc.tuple(fragment, fc.constantFrom(2, 3, 70, 400)).map(([text, times]) => text.repeat(times));
  const part = fc.oneof({ weight: 12, arbitrary: fragment }, repeated, fc.string({ unit: "binary", maxLength: 3 }));
  const text = fc.oneof(fc.array(part, { maxLength: 3 }), fc.array(part, { maxLength: 30, size: "max" }));
  const whole = fc
    .tuple(fc.constantFrom(...(parser.templates ?? ["§"])), text)
    .map(([template, all]) => fillTemplate(template, all.join("")));
  return fc.oneof(
    whole,
    fc.tuple(whole, fc.nat(), unexpectedValue).map((parts) => replaceJsonValue(...parts)),
  );
}

/** Throws, with the smallest input that it can find, unless a parser's result passes its check for every input. */
export const fuzz = (parser: FuzzTarget, options: { seed: number; numRuns: number }) =>
  fc.assert(
    fc.asyncProperty(inputsOf(parser), async (input) => void parser.check(await parser.run(input), input)),
    options,
  );
