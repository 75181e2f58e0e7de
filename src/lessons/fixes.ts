import { SOURCES, type Source, SUCCESSES_TO_CONFIRM_FIX } from "../schemas/vocabulary.js";
import type { Fix, LessonState } from "../store/schema.js";

export const isMoreTrusted = (a: Source, b: Source): boolean => SOURCES.indexOf(a) > SOURCES.indexOf(b);

/** The fixes that a lesson offers, best first. */
export function activeFixes({ fixes }: LessonState): Fix[] {
  return fixes.filter((fix) => !fix.retired);
}

export function isUnconfirmed(fix: Fix): boolean {
  return fix.proposed === true && fix.worked < SUCCESSES_TO_CONFIRM_FIX;
}

/** Adds a reported fix. A retired one comes back only from a source as trusted as the one that retired it. */
export function withFix(fixes: Fix[], given: Pick<Fix, "text" | "source" | "at">): Fix[] {
  const known = fixes.find(({ text }) => text === given.text);
  if (known?.retired && isMoreTrusted(known.retired, given.source)) return fixes;
  const [{ source, at }] = sortBestFirst([{ ...given, worked: 0 }, ...(known && !known.proposed ? [known] : [])]) as [
    Fix,
  ];
  return sortBestFirst([
    { text: given.text, source, at, worked: known?.worked ?? 0 },
    ...fixes.filter((fix) => fix !== known),
  ]);
}

/** Adds the fix of a repeat in other words behind the others, unless the lesson has it or has none. */
export function withOtherFix(fixes: Fix[], given: Pick<Fix, "text" | "source" | "at">): Fix[] {
  if (fixes.some(({ text }) => text === given.text)) return fixes;
  if (fixes.every((fix) => fix.retired || fix.proposed)) return withFix(fixes, given);
  return sortBestFirst([...fixes, { ...given, worked: 0, secondary: true }]);
}

/** Counts one time that the guard saw a fix work. A fix that nobody had reported is added as `proposed`. */
export function withWorkedFix(fixes: Fix[], seen: Pick<Fix, "text" | "source" | "at">): Fix[] {
  const known = fixes.find(({ text }) => text === seen.text) ?? { ...seen, worked: 0, proposed: true };
  return sortBestFirst([{ ...known, worked: known.worked + 1 }, ...fixes.filter((fix) => fix !== known)]);
}

/** Secondary ones last. Otherwise the most trusted source first, then confirmed, then newest. The sort is stable, so in a tie the one just added leads. */
function sortBestFirst(fixes: Fix[]): Fix[] {
  const trust = (fix: Fix): number => SOURCES.indexOf(fix.source);
  return fixes.sort(
    (a, b) =>
      Number(a.secondary ?? 0) - Number(b.secondary ?? 0) ||
      trust(b) - trust(a) ||
      Number(isUnconfirmed(a)) - Number(isUnconfirmed(b)) ||
      b.at - a.at,
  );
}
