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
    { text: given.text, source, at, worked: known?.worked ?? 0, ...(known?.ranks_as && { ranks_as: known.ranks_as }) },
    ...fixes.filter((fix) => fix !== known),
  ]);
}

/** Counts one time that the guard saw a fix work. A fix that nobody had reported is added as `proposed`. */
export function withWorkedFix(fixes: Fix[], seen: Pick<Fix, "text" | "source" | "at">): Fix[] {
  const known = fixes.find(({ text }) => text === seen.text) ?? { ...seen, worked: 0, proposed: true };
  return sortBestFirst([{ ...known, worked: known.worked + 1 }, ...fixes.filter((fix) => fix !== known)]);
}

/**
 * Puts a lesson's own fix back in front of those that a merge by `by` brought in. It gives way if it is unconfirmed, or
 * to a fix from a source that is more trusted than both its own and the one that merges.
 */
export function withFixInFront(fixes: Fix[], text: string | undefined, by: Pick<Fix, "source" | "at">): Fix[] {
  const active = fixes.filter((fix) => !fix.retired);
  const [rival, own] = [active[0], active.find((fix) => fix.text === text)];
  if (!rival || !own || own === rival || isUnconfirmed(own)) return fixes;
  const { source, at } = rankOf(rival);
  if (isMoreTrusted(source, by.source) && isMoreTrusted(source, rankOf(own).source)) return fixes;
  const ranks_as = { source, at: Math.max(at, by.at) };
  return sortBestFirst([{ ...own, ranks_as }, ...fixes.filter((fix) => fix !== own)]);
}

function rankOf({ source, at, ranks_as }: Fix): Pick<Fix, "source" | "at"> {
  if (!ranks_as) return { source, at };
  return { source: isMoreTrusted(source, ranks_as.source) ? source : ranks_as.source, at: Math.max(at, ranks_as.at) };
}

/** Most trusted source first, then confirmed, then newest. The sort is stable, so in a tie the one just added leads. */
function sortBestFirst(fixes: Fix[]): Fix[] {
  const trust = (fix: Fix): number => SOURCES.indexOf(rankOf(fix).source);
  return fixes.sort(
    (a, b) => trust(b) - trust(a) || Number(isUnconfirmed(a)) - Number(isUnconfirmed(b)) || rankOf(b).at - rankOf(a).at,
  );
}
