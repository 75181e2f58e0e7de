// Works out which of the entries that were imported before each entry of a file is. A file has no ids to go by.

import type { LessonTexts } from "../../lessons/texts.js";
import { groupBy } from "../../runtime/arrays.js";
import type { ImportedEntry } from "../../schemas/import-updates.js";
import type { RecordInput } from "../../schemas/record.js";
import { NODE_TYPES } from "../../schemas/vocabulary.js";
import { extractSearchTerms } from "../../text/search-terms.js";

/** The share of words that an edited entry must have in common with its earlier self. */
const MIN_SIMILARITY = { plain: 0.6, samePlace: 0.35, sameTitle: 0.1, otherDate: 0.8, otherDateSameTitle: 0.5 };
/** A file under another name is the same file if it has this share of the entries that came from that one. */
const MIN_SHARED_ENTRIES = 1 / 3;
/** An earlier release stored pieces of an entry. This share of their pairs of neighbouring words must be in it. */
const MIN_CONTAINMENT = 0.7;

export interface Match {
  stored: ImportedEntry;
  /** The other lessons that an earlier release cut out of the same entry. */
  pieces: ImportedEntry[];
}

const textsOf = (texts: LessonTexts): string[] =>
  [...NODE_TYPES, "fix" as const, "situation" as const].map((type) => texts[type] ?? "");
const contentKey = (texts: LessonTexts): string => textsOf(texts).join("\0").replace(/\s+/g, " ");

export const saysTheSame = (a: LessonTexts, b: LessonTexts): boolean => contentKey(a) === contentKey(b);

/** The match of each entry, by its place in the file. No stored entry is matched twice. */
export function matchEntries(
  entries: readonly RecordInput[],
  stored: readonly ImportedEntry[],
  file: string,
): Map<number, Match> {
  const matches = new Map<number, Match>();
  const taken = new Set<ImportedEntry>();
  const take = (at: number, match: ImportedEntry): void => {
    matches.set(at, { stored: match, pieces: [] });
    taken.add(match);
  };
  const open = (): [number, RecordInput][] => [...entries.entries()].filter(([at]) => !matches.has(at));

  const byContent = groupBy(stored, ({ texts }) => contentKey(texts));
  for (const [at, entry] of entries.entries()) {
    const same = byContent.get(contentKey(entry))?.shift();
    if (same) take(at, same);
  }

  const ofThisFile = storedOfFile(stored, taken, file);
  const places = new Map(ofThisFile.map((each, place) => [each, place]));
  const isInSamePlace = (at: number, candidate: ImportedEntry): boolean =>
    [-1, 1].every((step) => matches.get(at + step)?.stored === ofThisFile[(places.get(candidate) ?? 0) + step]);
  const edited = overlaps(
    open(),
    ofThisFile.filter((each) => !taken.has(each)),
    termsOf,
  )
    .map((pair) => ({ ...pair, similarity: (2 * pair.shared) / (pair.entrySize + pair.storedSize) }))
    .filter(
      ({ at, candidate, similarity }) =>
        similarity >=
        neededSimilarity(entries[at] as RecordInput, candidate, taken.size > 0 && isInSamePlace(at, candidate)),
    )
    .sort((a, b) => b.similarity - a.similarity);
  for (const { at, candidate } of edited) if (!matches.has(at) && !taken.has(candidate)) take(at, candidate);

  const pieces = overlaps(
    open(),
    stored.filter((each) => !each.file && !each.exported_id && !taken.has(each)),
    wordPairsOf,
  )
    .filter(({ shared, storedSize }) => shared > 1 && shared / storedSize >= MIN_CONTAINMENT)
    .sort((a, b) => b.shared / b.storedSize - a.shared / a.storedSize || b.shared - a.shared);
  for (const { at, candidate } of pieces) {
    if (taken.has(candidate)) continue;
    if (!matches.get(at)?.pieces.push(candidate)) take(at, candidate);
    taken.add(candidate);
  }
  return matches;
}

/** The stored entries that came from this file, under this or another name. `unchanged` are known to be in it. */
function storedOfFile(
  stored: readonly ImportedEntry[],
  unchanged: ReadonlySet<ImportedEntry>,
  file: string,
): ImportedEntry[] {
  return [...groupBy(stored, (each) => each.file)].flatMap(([name, group]) => {
    const isSamePath = name !== undefined && (`/${name}`.endsWith(`/${file}`) || `/${file}`.endsWith(`/${name}`));
    const shared = group.filter((each) => unchanged.has(each)).length;
    // What an earlier release imported names no file, so there only the entries that have been updated since count.
    if (name === undefined)
      return group.filter(
        (each) => !each.untouched && !each.exported_id && !(each.texts.action && each.texts.feedback),
      );
    return isSamePath || shared / group.length >= MIN_SHARED_ENTRIES ? group : [];
  });
}

function neededSimilarity(entry: RecordInput, stored: ImportedEntry, isInSamePlace: boolean): number {
  const isSameTitle = !!entry.situation && entry.situation === stored.texts.situation;
  // In a journal, another date means another entry, however alike the two are.
  if (entry.at !== undefined && entry.at !== stored.at)
    return isSameTitle ? MIN_SIMILARITY.otherDateSameTitle : MIN_SIMILARITY.otherDate;
  if (isSameTitle) return MIN_SIMILARITY.sameTitle;
  return isInSamePlace ? MIN_SIMILARITY.samePlace : MIN_SIMILARITY.plain;
}

const termsOf = (texts: LessonTexts): string[] => extractSearchTerms(textsOf(texts).join("\n"));

function wordPairsOf(texts: LessonTexts): string[] {
  const pairs = textsOf(texts).flatMap((text) => {
    const words = text.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? [];
    return words.slice(1).map((word, at) => `${words[at]} ${word}`);
  });
  return [...new Set(pairs)];
}

interface Overlap {
  at: number;
  candidate: ImportedEntry;
  shared: number;
  entrySize: number;
  storedSize: number;
}

/** Only the candidates that share the most with an entry are kept, so that a large file needs little memory. */
const MAX_CANDIDATES = 20;

/** How many features each entry shares with the candidates that have any of them. */
function overlaps(
  entries: readonly [number, RecordInput][],
  candidates: readonly ImportedEntry[],
  featuresOf: (texts: LessonTexts) => string[],
): Overlap[] {
  if (entries.length === 0) return [];
  const described = candidates.map((candidate) => ({ candidate, features: featuresOf(candidate.texts) }));
  const index = groupBy(
    described.flatMap((owner) => owner.features.map((feature) => ({ feature, owner }))),
    ({ feature }) => feature,
  );
  return entries.flatMap(([at, entry]) => {
    const features = featuresOf(entry);
    const counts = new Map<(typeof described)[number], number>();
    for (const feature of features)
      for (const { owner } of index.get(feature) ?? []) counts.set(owner, (counts.get(owner) ?? 0) + 1);
    return [...counts]
      .map(([owner, shared]) => ({
        at,
        candidate: owner.candidate,
        shared,
        entrySize: features.length,
        storedSize: owner.features.length,
      }))
      .sort((a, b) => b.shared / b.storedSize - a.shared / a.storedSize)
      .slice(0, MAX_CANDIDATES);
  });
}
