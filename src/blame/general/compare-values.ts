import type { MisuseCondition } from "../../schemas/misuse-condition.js";
import { allowedValues, limitBetween, says } from "./evidence.js";
import { conditionOf, numberIn, shapeOf, typeOf } from "./misuse.js";
import type { Part } from "./part.js";

/** What is wrong with a value, as one that worked in its place shows. */
export interface ValueFault {
  condition: MisuseCondition;
  /** What stands for the value in a lesson, and what to do. Neither holds the value, unless it is the mistake. */
  described: string;
  fix: string;
  /** The error makes this very complaint. */
  isStated: boolean;
}

const PLAIN_VALUE = /^[\p{L}\d_ #$+:/.,()@%-]{1,60}$/u;

const withArticle = (type: string): string =>
  type === "text" || type === "null" ? type : `${type === "object" ? "an" : "a"} ${type}`;

/** Tries each way in which two values can differ, the most telling first. Gives nothing if they are just two names. */
export function compareValues(part: Part, good: unknown, error: string): ValueFault | undefined {
  const bad = part.value;
  const fault = (
    test: MisuseCondition["test"],
    values: [string[], string[]],
    described: string,
    fix: string,
    isStated: boolean,
  ): ValueFault => ({
    condition: conditionOf(test, part, ...values),
    described,
    fix,
    isStated,
  });

  const isText = typeof bad === "string" && typeof good === "string";
  const allowed = isText ? allowedValues(error, good) : undefined;
  if (allowed && part.name && !allowed.includes(bad as string))
    return fault("unlisted", [[], allowed], "…", `use one of ${allowed.join(", ")}`, true);

  const [badNumber, goodNumber] = [numberIn(bad), numberIn(good)];
  const wantsWhole = Number.isInteger(goodNumber) && !Number.isInteger(badNumber) && /\bint|whole/i.test(error);
  const areNumbers = !Number.isNaN(badNumber + goodNumber) && typeof bad === typeof good;
  if (areNumbers && !wantsWhole && badNumber !== goodNumber) {
    const limit = part.name ? limitBetween(error, badNumber, goodNumber) : undefined;
    const [test, word] = badNumber > goodNumber ? (["over", "most"] as const) : (["under", "least"] as const);
    if (limit !== undefined) return fault(test, [[], [String(limit)]], `${test} ${limit}`, `at ${word} ${limit}`, true);
  }
  if (typeOf(bad) !== typeOf(good) && (!areNumbers || wantsWhole))
    return fault("type", [[typeOf(bad)], []], withArticle(typeOf(bad)), `send ${withArticle(typeOf(good))}`, true);

  if (isText || (Array.isArray(bad) && Array.isArray(good))) {
    const [badLength, goodLength] = [bad, good].map((value) => (value as string).length) as [number, number];
    const unit = isText ? "characters" : "items";
    const limit =
      badLength > goodLength &&
      /char|length|long|item|element/i.test(error) &&
      limitBetween(error, badLength, goodLength);
    if (limit) return fault("longer", [[], [String(limit)]], `over ${limit} ${unit}`, `at most ${limit} ${unit}`, true);
  }
  return isText ? compareTexts(part, bad, good, error) : undefined;
}

function compareTexts(part: Part, bad: string, good: string, error: string): ValueFault | undefined {
  const [badShape, goodShape] = [shapeOf(bad), shapeOf(good)];
  if (badShape === goodShape || bad === "") return undefined;
  // A pattern, a program or a sentence has no one shape.
  if (![bad, good].every((value) => PLAIN_VALUE.test(value)) || (part.name === "" && !/^\w\S*$/.test(bad)))
    return undefined;
  // Another file is another task, and paths come in every shape.
  if ([bad, good].some((value) => /^[~.]*\/|\/.*\.[a-z]\w*$/i.test(value)) && !good.includes("://")) return undefined;
  const shape = (fix: string, isStated: boolean): ValueFault => ({
    condition: conditionOf("shape", part, [badShape], [goodShape]),
    described: "…",
    fix,
    isStated: isStated || says.format(error),
  });
  if (good === bad.toLowerCase()) return shape("write it in small letters", /lower/i.test(error));
  if (good === bad.toUpperCase()) return shape("write it in capitals", /upper/i.test(error));

  const template = good.includes(bad) ? good.replace(bad, "…") : undefined;
  if (/^[a-z][a-z-]*$/.test(bad)) {
    // `web` for `@acme/web` may be a habit. `debug` for `linux-debug` is one wrong name.
    if (!template || !/[/:#@.]/.test(template)) return undefined;
    return {
      condition: conditionOf("affix", part, [bad], [template]),
      described: "…",
      fix: `write it as ${template}`,
      isStated: true,
    };
  }
  const added = template?.replace("…", "") ?? "";
  // What was added is the same for every value if the error names it, or if it is no word of its own.
  if (template && (error.includes(added) || !/^\p{L}{4,}\/$/u.test(added)))
    return shape(`write it as ${template}`, error.includes(added));
  const pieces = (text: string): string[] => text.toLowerCase().match(/\d+|\p{L}+/gu) ?? [];
  const isRelated = pieces(bad).some((piece) => pieces(good).some((other) => other.includes(piece)));
  const hasForm = /[^\p{L}-]/u.test(good);
  return hasForm && (isRelated || says.format(error))
    ? shape(`write it in the form ${formOf(good)}`, false)
    : undefined;
}

/** A value without its content: `NNNN-NN-NN`, or `Name/Name`. */
const formOf = (value: string): string =>
  value.replace(/\p{L}[\p{L}_]{2,}|\d/gu, (run) => (/\d/.test(run) ? "N" : /^\p{Lu}/u.test(run) ? "Name" : "name"));
