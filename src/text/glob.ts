// Globs come from files that nobody has checked. A matcher that builds a regular expression can take exponential time
// on one such as `*a*a*a*a*b`, so this one walks the two texts, in time bounded by the product of their lengths.

const MAX_ALTERNATIVES = 64;

export const isGlob = (text: string): boolean => /[*?[{]/.test(text);

/**
 * Whether a path fits a glob, or lies in a folder that does. As in .gitignore, a glob with no slash but a closing one
 * fits at any depth. It knows `*`, `**`, `?`, `[a-z]` and `{a,b}`.
 */
export function matchesGlob(glob: string, path: string): boolean {
  // A quick way out: nearly every path lacks one of the glob's literal parts.
  const plainParts = glob.replace(/\{.*\}|\[.*\]/s, "*").split(/[*?/]/);
  if (!plainParts.every((part) => part === "." || /[{}[\]]/.test(part) || path.includes(part))) return false;
  const names = path.split("/");
  return alternativesOf(glob).some((each) => {
    const segments = each.replace(/\/$/, "").split("/");
    const anchored = segments[0] === "." ? segments.slice(1) : segments.length > 1 ? segments : ["**", ...segments];
    return fitsSequence([...anchored, "**"], names, "**", fitsName);
  });
}

/** Whether the whole of a name fits a pattern, in which `*` may also stand for slashes. */
export function matchesWildcard(pattern: string, name: string): boolean {
  return alternativesOf(pattern).some((each) => fitsName(each, name));
}

/** `a.{js,ts}` gives `a.js` and `a.ts`. */
function alternativesOf(glob: string): string[] {
  const done: string[] = [];
  const waiting = [glob];
  for (let steps = 0; waiting.length > 0 && steps < 2 * MAX_ALTERNATIVES; steps++) {
    const next = waiting.pop() as string;
    const braces = /\{([^{}]*)\}/.exec(next);
    if (!braces) done.push(next);
    else {
      const [before, after] = [next.slice(0, braces.index), next.slice(braces.index + braces[0].length)];
      for (const choice of (braces[1] as string).split(",", MAX_ALTERNATIVES)) waiting.push(before + choice + after);
    }
  }
  return done;
}

function fitsName(pattern: string, name: string): boolean {
  // Some frameworks have folders such as `[id]`, which people write as they are.
  if (pattern === name) return true;
  if (!/[*?[]/.test(pattern)) return false;
  return fitsSequence(pattern.match(/\[[^[\]]{1,64}\]|./gsu) ?? [], [...name], "*", fitsCharacter);
}

function fitsCharacter(token: string, character: string): boolean {
  if (token === "?" || token === character) return true;
  const [, negated, members] = /^\[([!^]?)(.+)\]$/su.exec(token) ?? [];
  if (!members) return false;
  const ranges = [...members.matchAll(/(.)(?:-(.))?/gsu)];
  return ranges.some(([, from = "", to = from]) => from <= character && character <= to) === !negated;
}

/** `wildcard` matches any number of items. On a mismatch it is enough to let the latest wildcard take one more. */
function fitsSequence(
  pattern: readonly string[],
  items: readonly string[],
  wildcard: string,
  fits: (part: string, item: string) => boolean,
): boolean {
  let [part, item] = [0, 0];
  let retry: { part: number; item: number } | undefined;
  while (item < items.length) {
    if (pattern[part] === wildcard) retry = { part: ++part, item };
    else if (part < pattern.length && fits(pattern[part] as string, items[item] as string))
      [part, item] = [part + 1, item + 1];
    else if (retry) [part, item] = [retry.part, ++retry.item];
    else return false;
  }
  return pattern.slice(part).every((rest) => rest === wildcard);
}
