// Explains a failure by what the call that worked next did differently.

import type { Command, ParsedCall } from "../../calls/parsed-call.js";
import { uniqueBy } from "../../runtime/arrays.js";
import type { MisuseCondition } from "../../schemas/misuse-condition.js";
import { areAlike } from "../families/find-fix.js";
import { compareValues } from "./compare-values.js";
import { echoes, echoesName, mayHaveSaid, says } from "./evidence.js";
import { conditionOf, hasParentIn, isPath, labelOf, MISUSE_KEYS, numberIn, operandCount, typeOf } from "./misuse.js";
import type { Part, PartList } from "./part.js";
import { namesIn, partsOf, termsIn, tokensIn } from "./parts.js";

/** One difference between a failed call and its retry, as a lesson. */
export interface Explanation {
  key: string;
  condition: MisuseCondition;
  label: string;
  /** The wrong name or value, if that is the mistake. */
  culprit: string;
  /** A value that the lesson should not keep. */
  hides?: string | undefined;
  fix: string;
  /** The word or the argument that differs. */
  part?: Part | undefined;
  /** The error repeats that part. */
  isEchoed: boolean;
  /** The error and the retry agree on what was wrong, so one failure is enough. */
  isSure: boolean;
  /** The retry may only be the agent's next task, so the fix counts when it has followed the failure twice. */
  isDoubtful?: boolean;
}

/** With more differences than this which the error does not mention, the agent has moved on to something else. */
const MAX_OTHER_DIFFERENCES = 1;
const MAX_EXPLANATIONS = 3;
const MAX_TERMS_GONE = 3;

interface Pair {
  call: ParsedCall;
  error: string;
  failed: PartList;
  worked: PartList;
}

/** Undefined if the call that worked is no retry at all: it runs none of the same programs, or another tool. */
export function explainByRetry(
  failedCall: ParsedCall,
  error: string,
  retry: ParsedCall,
  working: readonly Command[],
): Explanation[] | undefined {
  const retried = partsOf(retry).filter(({ command }) => !command || working.includes(command));
  const lists = partsOf(failedCall);
  const pairs = lists.flatMap((failed) =>
    retried
      .filter(({ owner }) => owner === failed.owner)
      .map((worked): Pair => ({ call: failedCall, error, failed, worked })),
  );
  if (pairs.length === 0) return undefined;
  const compared = pairs
    .slice(0, 40)
    .filter(({ failed }) => mayHaveSaid(failed.command, error))
    .map((pair) => ({ failed: pair.failed, found: differencesOf(pair) }));
  // A command that is run again as it was is not the one that was mended.
  const unchanged = new Set(compared.filter(({ found }) => found.length === 0).map(({ failed }) => failed));
  const changed = compared.filter(({ failed }) => !unchanged.has(failed));
  const isAlone = lists.length - unchanged.size === 1;
  for (const { found } of changed.sort((a, b) => a.found.length - b.found.length)) {
    const explained = found.filter((each) => each !== undefined);
    const echoed = explained.filter(({ isEchoed }) => isEchoed);
    if (echoed.length > 0 && found.length - echoed.length <= MAX_OTHER_DIFFERENCES)
      return uniqueBy(echoed, ({ key }) => key).slice(0, MAX_EXPLANATIONS);
    if (found.length === 1 && isAlone) return explained;
  }
  return [];
}

/** One entry for each difference. It is undefined for one that teaches nothing, such as another id. */
function differencesOf(pair: Pair): (Explanation | undefined)[] {
  const { failed, worked } = pair;
  const onlyIn = (list: PartList, other: PartList): Part[] => {
    const names = new Set(other.parts.map(({ name }) => name));
    const lacking = list.parts.filter(({ name }) => name && !names.has(name));
    // What lies inside an argument that only one call has, or that has changed its type, is no difference of its own.
    return uniqueBy(lacking, ({ name }) => name).filter(
      ({ name, command }) => command || (!name.endsWith("[]") && hasParentIn(other, name)),
    );
  };
  const [removed, added] = [onlyIn(failed, worked), onlyIn(worked, failed)];
  const values = failed.command ? changedWords(pair, removed, added) : changedArguments(pair);
  const unused = new Set(added.filter((part) => !values.some(({ replacement }) => replacement?.includes(part))));

  const ofNames = removed.map((part) => {
    const renamed =
      [...unused].find(({ value }) => isDeepEqual(value, part.value)) ??
      (removed.length === 1 && unused.size === 1 ? [...unused][0] : undefined);
    if (renamed) unused.delete(renamed);
    return renamed && isRequired(pair, renamed) ? missingName(pair, renamed, part) : wrongName(pair, part, renamed);
  });
  return [
    ...ofNames,
    ...[...unused].map((part) => missingName(pair, part)),
    ...values.map((change) => wrongValue(pair, change)),
  ];
}

const isDeepEqual = (one: unknown, other: unknown): boolean => JSON.stringify(one) === JSON.stringify(other);

const isRequired = ({ error }: Pair, { name }: Part): boolean => says.required(error) && echoesName(error, name);

function wrongName({ error }: Pair, part: Part, renamed: Part | undefined): Explanation {
  const isEchoed = echoesName(error, part.name);
  return {
    key: MISUSE_KEYS.name(part),
    condition: part.value === null ? conditionOf("type", part, ["null"]) : conditionOf("present", part),
    label: labelOf(part),
    culprit: "",
    part,
    fix: renamed ? `use ${renamed.name}` : `leave out ${part.name}`,
    isEchoed: isEchoed || (typeof part.value === "string" && !renamed && echoes(error, part.value)),
    isSure:
      isEchoed &&
      (says.unknown(error) || says.absent(error)) &&
      !(typeof part.value === "string" && says.absent(error) && echoes(error, part.value)),
  };
}

function missingName(pair: Pair, part: Part, instead?: Part): Explanation | undefined {
  const { failed, worked, error } = pair;
  if (failed.within !== worked.within && failed.command) return undefined;
  // If the error is about a value, the flag is needed for that value, and not for every call.
  const blamesValue = failed.parts.some(
    ({ value, isSubcommand }) => typeof value === "string" && !isSubcommand && echoes(error, value),
  );
  if (blamesValue && !echoesName(error, part.name)) return undefined;
  const introduces =
    part.command !== undefined &&
    !instead &&
    failed.parts.some(({ name, value }) => !name && value === part.value) &&
    !isRequired(pair, part);
  const owner = [failed.owner, failed.within].filter(Boolean).join(" ");
  return {
    key: MISUSE_KEYS.lack(failed),
    condition: conditionOf("missing", failed, introduces ? [String(operandCount(failed))] : [], [part.name]),
    label: `${owner} without ${part.name}`,
    culprit: "",
    fix: instead
      ? `call it ${part.name}, not ${instead.name}`
      : `add ${part.name}${part.command && part.valueWord ? " …" : ""}`,
    isEchoed: echoesName(error, part.name),
    isSure: isRequired(pair, part),
  };
}

/** A value that the retry does not have, and what stands in its place. */
interface ValueChange {
  part: Part;
  good: unknown;
  /** All that replaces it, where that is more than one word. */
  replacement?: Part[];
}

function changedArguments({ failed, worked }: Pair): ValueChange[] {
  const changes = failed.parts.flatMap((part): ValueChange[] => {
    const twins = worked.parts.filter(({ name }) => name === part.name);
    if (twins.length === 0 || twins.some(({ value }) => isDeepEqual(value, part.value))) return [];
    const place = failed.parts.filter(({ name }) => name === part.name).indexOf(part);
    const good = (twins[place] ?? twins[0])?.value;
    // A list or an object has changed because something in it has, unless the list was cut short.
    const isShortened = Array.isArray(good) && Array.isArray(part.value) && good.length < part.value.length;
    return typeof good === "object" && typeOf(good) === typeOf(part.value) && !isShortened ? [] : [{ part, good }];
  });
  return uniqueBy(changes, ({ part }) => part.name);
}

function changedWords({ failed, worked, error }: Pair, removed: Part[], added: Part[]): ValueChange[] {
  const valuesOnlyIn = (list: PartList, other: PartList, flags: Part[]): Part[] => {
    const isNew = ({ value, valueWord }: Part): boolean =>
      valueWord !== undefined &&
      !other.parts.some((part) => part.value === value) &&
      !flags.some((flag) => flag.valueWord === valueWord && flag.name.length > 0);
    // A word after a flag is that flag's value if the error says so, and else an operand.
    const isValueOf = (flag: Part): boolean =>
      flag.word === flag.valueWord ||
      !Number.isNaN(numberIn(flag.value)) ||
      echoesName(error, flag.name) ||
      !list.parts.some((part) => !part.name && part.word === flag.valueWord);
    return uniqueBy(
      list.parts.filter((part) => isNew(part) && (!part.name || isValueOf(part))),
      ({ valueWord }) => String(valueWord?.start),
    );
  };
  const [gone, come] = [valuesOnlyIn(failed, worked, removed), valuesOnlyIn(worked, failed, added)];
  // The operands that a new flag brings along, as in `-u origin login`, are part of that one difference.
  if (gone.length === 0) return added.length > 0 ? [] : come.map((part) => ({ part, good: part.value }));
  if (gone.length === 1 && !gone[0]?.name && come.length === 1 && added.length > 0 && removed.length === 0) {
    const replacement = worked.parts.filter((part) => part === come[0] || added.includes(part));
    const isRenamedSubcommand = failed.within !== worked.within;
    if (isRenamedSubcommand) return [{ part: gone[0] as Part, good: come[0]?.value, replacement }];
  }
  return gone.map((part, at) => {
    const twin = part.name ? worked.parts.find(({ name }) => name === part.name) : undefined;
    return { part, good: (twin ?? (gone.length === come.length ? come[at] : undefined))?.value };
  });
}

function wrongValue(pair: Pair, { part, good, replacement }: ValueChange): Explanation | undefined {
  const { error } = pair;
  if (isDeepEqual(good, part.value)) return undefined;
  if (tokensIn(part).length > 0 && typeof good === "string")
    return wrongTerm(pair, part, tokensIn({ ...part, value: `${good} ` }));
  const [had, has] = [namesIn(part), namesIn({ ...part, value: good })];
  const [bad = "", ...moreBad] = had.filter((name) => !has.includes(name));
  const isOneOfSeveral = had.length > 1 && moreBad.length === 0;
  const better = isOneOfSeveral ? has.find((name) => !had.includes(name)) : good;
  const subject = isOneOfSeveral ? { ...part, value: bad } : part;
  const repeatsValue = echoes(error, String(subject.value));
  if (
    better === subject.value ||
    (part.isSubcommand && (better === undefined || !(says.unknown(error) || says.absent(error))))
  )
    return undefined;
  const isEchoed = repeatsValue || (part.name !== "" && echoesName(error, part.name));

  const fault = better === undefined || replacement ? undefined : compareValues(subject, better, error);
  if (fault) {
    const { test, described = "…", fix, isGuess } = fault;
    const hides = typeof subject.value === "object" ? undefined : String(subject.value);
    return {
      key: MISUSE_KEYS.name(part),
      condition: conditionOf(test, part, fault.bad, fault.good),
      label: labelOf(part, described),
      culprit: "",
      hides,
      fix,
      part,
      isEchoed: isEchoed || test === "unlisted",
      isSure: !isGuess && (isEchoed || test === "unlisted"),
    };
  }
  if (had.length === 0 || /^#?\d+$/.test(bad) || (better !== undefined && typeof better !== "string")) return undefined;
  if (isPath(bad) && (part.command || !repeatsValue)) return undefined;
  const words = replacement?.map(({ name, value }) => name || value).join(" ") ?? better;
  const isSuggested = better !== undefined && (areAlike(bad, better) || echoes(error, better));
  const hasContext = part.name !== "" || part.siblings.some((other) => other !== part && !other.isSubcommand);
  // Another file or id is often another task, or the same one at another time.
  const mayBeData = isPath(bad) || (/\d/.test(bad) && !says.unknown(error));
  const isSure = repeatsValue && !mayBeData && (isSuggested || (hasContext && !says.absent(error)));
  return {
    key: MISUSE_KEYS.value(part, bad, pair.call),
    condition: conditionOf("present", part),
    label: labelOf(part, bad),
    culprit: bad,
    part,
    fix: words === undefined ? `leave out ${bad || "''"}` : `use ${words}`,
    isEchoed,
    isSure: isSure || (isEchoed && isSuggested && !mayBeData && !says.absent(error)),
    isDoubtful: !isSure && (mayBeData || !isSuggested),
  };
}

/** A keyword or a function that a query no longer has. */
function wrongTerm({ error, call }: Pair, part: Part, after: string[]): Explanation | undefined {
  const before = tokensIn(part);
  const has = new Set(after.map((token) => token.toUpperCase()));
  const terms = termsIn(part);
  const gone = terms.filter((term) => !has.has(term));
  // A line that repeats many terms only quotes the query.
  const perLine = error.split("\n").map((line) => terms.filter((term) => echoes(line, term.replace("(", ""))));
  const echoed = perLine
    .filter((ofLine) => ofLine.length <= 2)
    .flat()
    .find((term) => gone.includes(term));
  const term = echoed ?? (gone.length === 1 || gone[0] === before[0]?.toUpperCase() ? gone[0] : undefined);
  // A query that keeps little of the one before is a look at the schema, or the next task.
  if (!term || (gone.length > MAX_TERMS_GONE && term !== gone[0])) return undefined;

  const trimmed = (tokens: string[]): string[] => tokens.filter((token) => token !== ";");
  const sharedEnd = firstDifference(trimmed(before).toReversed(), trimmed(after).toReversed());
  const span = trimmed(after).slice(firstDifference(before, after), trimmed(after).length - sharedEnd);
  // The names and values of this one query are left out.
  const isOwn = (token: string): boolean =>
    /^['"\d]|^[a-z]\w*$/.test(token) && before.some((each) => each.replace(/['"]/g, "") === token.replace(/['"]/g, ""));
  const unclosed = span.filter((token) => token.endsWith("(")).length - span.filter((token) => token === ")").length;
  const text =
    span
      .map((token) => (isOwn(token) ? "…" : token))
      .join(" ")
      .replace(/(?<=\() | (?=[),])/g, "") + ")".repeat(Math.max(0, unclosed));
  const isColumn = call.columns.some(({ name }) => name.toUpperCase() === term);
  return {
    key: MISUSE_KEYS.term(part, term),
    condition: conditionOf("present", part),
    label: labelOf(part, `… ${term.replace("(", "()")} …`),
    culprit: term.replace("(", "").toLowerCase(),
    part,
    fix: span.length > 0 && span.length <= 12 ? `use ${text}` : `write it without ${term.replace("(", "()")}`,
    isEchoed: echoed !== undefined,
    isSure: echoed !== undefined && !isColumn,
  };
}

/** Where two lists of tokens first differ. It is 0 if the second only continues the first. */
function firstDifference(one: string[], other: string[]): number {
  const place = one.findIndex((token, at) => token !== other[at]);
  return Math.max(0, place);
}
