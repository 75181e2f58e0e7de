import type { MisuseCondition } from "../../schemas/misuse-condition.js";
import { allowedValues, limitBetween, says } from "./evidence.js";
import { numberIn, shapeOf, typeOf } from "./misuse.js";
import type { Part } from "./part.js";

/** What is wrong with a value, as one that worked in its place shows. */
export interface ValueFault extends Partial<Pick<MisuseCondition, "bad" | "good">> {
  test: MisuseCondition["test"];
  /** What stands for the value in a lesson, and what to do. Neither holds the value, unless it is the mistake. */
  described?: string;
  fix: string;
  /** The error does not make this very complaint. */
  isGuess?: boolean;
}

const PLAIN_VALUE = /^[\p{L}\d_ #$+:/.,()@%-]{1,60}$/u;

const withArticle = (type: string): string =>
  type === "text" || type === "null" ? type : `${type === "object" ? "an" : "a"} ${type}`;

/** Tries each way in which two values can differ, the most telling first. Gives nothing if they are just two names. */
export function compareValues(part: Part, good: unknown, error: string): ValueFault | undefined {
  const bad = part.value;
  const isText = typeof bad === "string" && typeof good === "string";
  const allowed = isText ? allowedValues(error, good) : undefined;
  if (allowed && part.name && !allowed.includes(bad as string))
    return { test: "unlisted", good: allowed, fix: `use one of ${allowed.join(", ")}` };

  const [badNumber, goodNumber] = [numberIn(bad), numberIn(good)];
  const wantsWhole = Number.isInteger(goodNumber) && !Number.isInteger(badNumber) && /\bint|whole/i.test(error);
  const areNumbers = !Number.isNaN(badNumber + goodNumber) && typeof bad === typeof good;
  if (areNumbers && !wantsWhole && badNumber !== goodNumber) {
    const limit = part.name ? limitBetween(error, badNumber, goodNumber) : undefined;
    const [test, word] = badNumber > goodNumber ? (["over", "most"] as const) : (["under", "least"] as const);
    if (limit !== undefined)
      return { test, good: [String(limit)], described: `${test} ${limit}`, fix: `at ${word} ${limit}` };
  }
  const [badType, goodType] = [typeOf(bad), typeOf(good)];
  if (badType !== goodType && (!areNumbers || wantsWhole))
    return { test: "type", bad: [badType], described: withArticle(badType), fix: `send ${withArticle(goodType)}` };

  if (isText || (Array.isArray(bad) && Array.isArray(good))) {
    const [badLength, goodLength] = [bad, good].map((value) => (value as string).length) as [number, number];
    const limit =
      badLength > goodLength &&
      /char|length|long|item|element/i.test(error) &&
      limitBetween(error, badLength, goodLength);
    const amount = `${limit} ${isText ? "characters" : "items"}`;
    if (limit) return { test: "longer", good: [String(limit)], described: `over ${amount}`, fix: `at most ${amount}` };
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
  const shape = (fix: string, isStated: boolean): ValueFault => {
    return { test: "shape", bad: [badShape], good: [goodShape], fix, isGuess: !isStated && !says.format(error) };
  };
  if (good === bad.toLowerCase()) return shape("write it in small letters", /lower/i.test(error));
  if (good === bad.toUpperCase()) return shape("write it in capitals", /upper/i.test(error));

  const template = good.includes(bad) ? good.replace(bad, "…") : undefined;
  if (/^[a-z][a-z-]*$/.test(bad)) {
    // `web` for `@acme/web` may be a habit. `debug` for `linux-debug` is one wrong name.
    if (!template || !/[/:#@.]/.test(template)) return undefined;
    return { test: "affix", bad: [bad], good: [template], fix: `write it as ${template}` };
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
