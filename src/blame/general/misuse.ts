// A misuse is what the general rule learns: a part of a call, and the conditions under which that part is wrong.

import type { ParsedCall, Word } from "../../calls/parsed-call.js";
import { resolvePath } from "../../calls/paths.js";
import type { MisuseCondition } from "../../schemas/misuse-condition.js";
import type { Family, Suspect } from "../families/family.js";
import type { Part, PartList } from "./part.js";
import { namesIn, partsOf, termsIn, tokensIn } from "./parts.js";

const MAX_CONDITIONS = 6;
const MAX_LISTED = 40;

/** The keys of the cues for a part's name, for one value of it, and for what a whole call lacks. */
export const MISUSE_KEYS = {
  name: ({ owner, name }: Part): string => `misuse ${owner} ${name || "operand"}`,
  value: (part: Part, value: string, { location }: ParsedCall): string =>
    `${MISUSE_KEYS.name(part)}=${isPath(value) && part.command ? `${resolvePath(location, part.command.folder ?? ".", value)} ${part.within}` : value}`,
  term: (part: Part, term: string): string => `misuse ${part.owner} term ${term}`,
  lack: ({ owner, within }: PartList): string => `misuse ${owner} ${within} lacks`,
};

export const isPath = (value: string): boolean => /^[\w~./@-]*(?:\/|\.\w{1,5}$)/.test(value);

export function typeOf(value: unknown): string {
  if (typeof value === "number") return Number.isInteger(value) ? "whole number" : "decimal number";
  if (typeof value === "string") return "text";
  return value === null ? "null" : Array.isArray(value) ? "list" : typeof value;
}

/** A value with each run of digits, small letters and capitals as one sign: `9/9/9`, `#A9`. */
export const shapeOf = (value: string): string =>
  value.replace(/\p{Ll}+|\p{Lu}+|\d+/gu, (run) => (/\d/.test(run) ? "9" : /\p{Ll}/u.test(run) ? "a" : "A"));

export const numberIn = (value: unknown): number =>
  typeof value === "number" || (typeof value === "string" && /^-?\d+(?:\.\d+)?$/.test(value))
    ? Number(value)
    : Number.NaN;

/** For each test: whether it finds fault with a part. `lacks` is the test for a whole call. */
const TESTS: Record<
  Exclude<MisuseCondition["test"], "missing">,
  (part: Part, condition: MisuseCondition) => boolean
> = {
  present: () => true,
  type: ({ value }, { bad }) => bad.includes(typeOf(value)),
  over: ({ value }, { good }) => numberIn(value) > Number(good[0]),
  under: ({ value }, { good }) => numberIn(value) < Number(good[0]),
  longer: ({ value }, { good }) =>
    (typeof value === "string" || Array.isArray(value)) && value.length > Number(good[0]),
  unlisted: (part, { good }) => namesIn(part).some((name) => !good.includes(name)),
  shape(part, condition) {
    const isGoodOperand = ({ name, value }: Part): boolean =>
      name === "" && condition.good.includes(shapeOf(String(value)));
    return hasWrongShape(part, condition) && !(part.name === "" && part.siblings.some(isGoodOperand));
  },
  affix({ name, value, siblings, word }, { bad, good: [template = ""] }) {
    const [prefix = "", suffix = ""] = template.split("…");
    const fits = (each: unknown): boolean =>
      typeof each === "string" && each.startsWith(prefix) && each.endsWith(suffix);
    if (bad.includes(value as string)) return true;
    // With one value seen, it may be that one name which was wrong.
    if (bad.length < 2 || typeof value !== "string" || !/^[\w-]+$/.test(value) || word?.isDynamic) return false;
    return !siblings.some((each) => each.name === name && fits(each.value));
  },
};

/** A shape that has failed is wrong. After two such, so is any that is like both and lacks what made the others work. */
function hasWrongShape({ value, valueWord }: Part, { bad, good }: MisuseCondition): boolean {
  if (typeof value !== "string" || valueWord?.isDynamic) return false;
  const shape = shapeOf(value);
  if (bad.includes(shape) || bad.length < 2) return bad.includes(shape);
  const inAll = (shapes: string[]): string[] =>
    [...(shapes[0] ?? "")].filter((sign) => shapes.every((each) => each.includes(sign)));
  const needed = inAll(good).filter((sign) => !bad.some((each) => each.includes(sign)));
  const isAlike = inAll(bad).every((sign) => !/[9aA]/.test(sign) || shape.includes(sign));
  return isAlike && needed.length > 0 && needed.every((sign) => !shape.includes(sign));
}

export const operandCount = ({ parts }: PartList): number =>
  parts.filter(({ name, isSubcommand }) => name === "" && !isSubcommand).length;

/** Whether a call has the object that an argument would lie in. One at the top needs none. */
export function hasParentIn({ parts }: PartList, name: string): boolean {
  const parent = name.replace(/\.?[^.]*$/, "");
  return parent === "" || parts.some((part) => part.name === parent && typeOf(part.value) === "object");
}

/** Whether a call lacks a flag, or an argument whose parent it has. */
function lacks(list: PartList, { good: [name = ""], bad }: MisuseCondition): boolean {
  if (list.parts.some((part) => part.name === name || /^(?:--help|-h|--version)$/.test(part.name))) return false;
  // The flag was needed only to introduce one operand too many, and `bad` has how many there were.
  if (bad.length > 0 && operandCount(list) < Math.min(...bad.map(Number))) return false;
  return name.startsWith("-") || hasParentIn(list, name);
}

/** A condition holds under the subcommand where it was seen. Once it has been seen under two, it holds under any. */
export function meetsCondition(subject: Part | PartList, condition: MisuseCondition): boolean {
  if (condition.within.length < 2 && !condition.within.includes(subject.within)) return false;
  if (condition.test === "missing") return "parts" in subject && lacks(subject, condition);
  return !("parts" in subject) && TESTS[condition.test](subject, condition);
}

/** Some conditions, after one more has been seen. */
export function withCondition(known: readonly MisuseCondition[] = [], seen: MisuseCondition): MisuseCondition[] {
  const collects = seen.test === "shape" || seen.test === "type";
  const isLimit = ["over", "under", "longer"].includes(seen.test);
  const isSame = ({ test, good, within }: MisuseCondition): boolean =>
    test === seen.test &&
    (collects ||
      good.join() === seen.good.join() ||
      ((isLimit || test === "unlisted") && within.join() === seen.within.join()));
  const same = known.find(isSame);
  const union = (field: "bad" | "good" | "within"): string[] =>
    [...new Set([...(same?.[field] ?? []), ...seen[field]])].slice(-MAX_LISTED);
  const merged = {
    test: seen.test,
    bad: union("bad"),
    good: collects ? union("good") : seen.good,
    within: union("within"),
  };
  // A retry that keeps the part, with another value, shows that its name was not the mistake.
  const isRefuted = ({ test, within }: MisuseCondition): boolean =>
    test === "present" && seen.test !== "present" && within.join() === seen.within.join();
  return [...known.filter((each) => each !== same && !isRefuted(each)), merged].slice(-MAX_CONDITIONS);
}

export const conditionOf = (
  test: MisuseCondition["test"],
  { within }: Part | PartList,
  bad: string[] = [],
  good: string[] = [],
): MisuseCondition => ({
  test,
  bad,
  good,
  within: [within],
});

/** A part as a lesson names it: `git log --since yesterday`, or `create_order(items[].qty)`. */
export function labelOf({ owner, within, command, name }: Part, value?: string): string {
  if (command) return [owner, within, name, value === "" ? "''" : value].filter(Boolean).join(" ");
  return `${[owner, within].filter(Boolean).join(" ")}(${[name, value].filter((text) => text !== undefined).join(": ")})`;
}

/** Any part of a call that no family with patterns has explained. It takes evidence to blame one; see `evidence.ts`. */
export const misuse: Family = {
  name: "misuse",
  scope: "project",
  recurrence: 0.75,
  isProvedByRepeat: true,
  repair({ word, subject, names: [value] }, fix) {
    const replacement = /^use ([\w@%+:,./-]+)$/.exec(fix)?.[1];
    if (!replacement || !subject || "parts" in subject || tokensIn(subject).length > 0) return undefined;
    if (word)
      return word.text.includes(value || subject.name)
        ? word.text.replace(value || subject.name, replacement)
        : undefined;
    return value === subject.value ? replacement : undefined;
  },
  suspects: (call) =>
    partsOf(call).flatMap((list): Suspect[] => [
      { key: MISUSE_KEYS.lack(list), label: list.owner, names: [], command: list.command, subject: list, isName: true },
      ...list.parts.flatMap((part) => suspectsOfPart(part, call)),
    ]),
};

function suspectsOfPart(part: Part, call: ParsedCall): Suspect[] {
  const { command, name } = part;
  const argument = command ? undefined : name;
  const suspect = (key: string, spelling: string, word: Word | undefined, value?: string): Suspect => ({
    key,
    label: labelOf(part, value),
    names: [spelling],
    command,
    word,
    argument,
    subject: part,
    // Which folder a command's path starts from is often not known, so the path families judge those.
    isTransient: command !== undefined && isPath(spelling),
    isName: key.includes(" term ") || (spelling === "" ? name !== "" : part.isSubcommand),
    // Someone who records a call of an MCP tool names the tool, and not its server.
    otherKey: key.startsWith("misuse mcp__") ? key.replace(/mcp__.*?__/, "") : undefined,
  });
  return [
    suspect(MISUSE_KEYS.name(part), "", part.word),
    ...namesIn(part).map((value) => suspect(MISUSE_KEYS.value(part, value, call), value, part.valueWord, value)),
    ...termsIn(part).map((term) =>
      suspect(MISUSE_KEYS.term(part, term), term.replace("(", ""), part.valueWord, `… ${term.replace("(", "()")} …`),
    ),
  ];
}
