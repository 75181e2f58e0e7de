import { CONFIRMED, SOURCES, type Source } from "../schemas/vocabulary.js";
import type { Fix, LessonState } from "../store/schema.js";

export const outranks = (a: Source, b: Source): boolean => SOURCES.indexOf(a) > SOURCES.indexOf(b);

/** The fixes that a lesson offers, best first. */
export function liveFixes({ fixes }: LessonState): Fix[] {
  return fixes.filter((fix) => !fix.retired);
}

export function isUnconfirmed(fix: Fix): boolean {
  return fix.proposed === true && fix.worked < CONFIRMED;
}

/** Fixes after one was reported. A retired one comes back only on the word of a source as trusted as the one that retired it. */
export function withFix(fixes: Fix[], given: Pick<Fix, "text" | "source" | "at">): Fix[] {
  const known = fixes.find(({ text }) => text === given.text);
  if (known?.retired && outranks(known.retired, given.source)) return fixes;
  const [{ source, at }] = ranked([{ ...given, worked: 0 }, ...(known && !known.proposed ? [known] : [])]) as [Fix];
  return ranked([
    { text: given.text, source, at, worked: known?.worked ?? 0 },
    ...fixes.filter((fix) => fix !== known),
  ]);
}

/** Fixes after the guard saw one work. */
export function withWorked(fixes: Fix[], seen: Pick<Fix, "text" | "source" | "at">): Fix[] {
  const known = fixes.find(({ text }) => text === seen.text) ?? { ...seen, worked: 0, proposed: true };
  return ranked([{ ...known, worked: known.worked + 1 }, ...fixes.filter((fix) => fix !== known)]);
}

/** The sort is stable, so of two given in the same millisecond the later stays first. */
function ranked(fixes: Fix[]): Fix[] {
  const trust = (fix: Fix): number => SOURCES.indexOf(fix.source);
  return fixes.sort(
    (a, b) => trust(b) - trust(a) || Number(isUnconfirmed(a)) - Number(isUnconfirmed(b)) || b.at - a.at,
  );
}
