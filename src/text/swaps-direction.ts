import { DIRECTIONS } from "./lexicon.js";
import { memoizeByObject } from "./memoize.js";
import type { Word } from "./words.js";

const NO_ROLE = "";
const roles = new Map(DIRECTIONS.flatMap((row) => row.map((word) => [word, row[0]] as const)));

/** Whether one text goes from A to B where the other goes from B to A. */
export function swapsDirection(one: readonly Word[], two: readonly Word[]): boolean {
  return swapsPlaces(one, two) || swapsRoles(one, two);
}

const ARTICLES = new Set(["a", "an", "the"]);
const sensesOf = memoizeByObject((list: readonly Word[]): string[] =>
  list.filter((word) => !ARTICLES.has(word.text)).map((word) => word.sense),
);

/** The same words with two of them exchanged: "expected int, got str" and "expected str, got int". */
function swapsPlaces(one: readonly Word[], two: readonly Word[]): boolean {
  const [a, b] = [sensesOf(one), sensesOf(two)];
  if (a.length !== b.length || a.toSorted().join(" ") !== b.toSorted().join(" ")) return false;
  const differs = (sense: string, at: number): boolean => sense !== b[at];
  const [start, end] = [a.findIndex(differs), a.findLastIndex(differs) + 1];
  if (start < 0) return false;
  const moved = a.slice(start, end);
  // A phrase moved whole ("on Friday, deploy") or the two ends of an "and" say the same, unless it is a sequence.
  const rotated = ` ${[...moved, ...moved].join(" ")} `.includes(` ${b.slice(start, end).join(" ")} `);
  const listed = moved.some((sense) => sense === "and" || sense === "or") && !moved.includes("then");
  return !rotated && !listed;
}

/** Words that trade sides of "to", "from" or the like, however the rest is worded. */
function swapsRoles(one: readonly Word[], two: readonly Word[]): boolean {
  const after = rolesOf(two);
  const moves: { was: string; is: string }[] = [];
  rolesOf(one).forEach((was, sense) => {
    const is = after.get(sense);
    if (is !== undefined && is !== was) moves.push({ was, is });
  });
  const turnsAround = ({ was, is }: { was: string; is: string }): boolean => [was, is].sort().join() === "from,to";
  if (moves.length > 0 && moves.every(turnsAround)) return true;
  return moves.some((move) =>
    moves.some((back) => back.was === move.is && (back.is === move.was || (move.is === "to" && move.was === NO_ROLE))),
  );
}

/** For each word that occurs once, the direction word before it. In "copy a to b", b has the role "to". */
const rolesOf = memoizeByObject((list: readonly Word[]): Map<string, string> => {
  const found = new Map<string, string>();
  const times = new Map<string, number>();
  for (const { sense } of list) times.set(sense, (times.get(sense) ?? 0) + 1);
  let role = NO_ROLE;
  for (const word of list) {
    role = roles.get(word.text) ?? role;
    if (times.get(word.sense) === 1 && !word.filler) found.set(word.sense, role);
  }
  return found;
});
