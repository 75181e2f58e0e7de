import { LRUCache } from "lru-cache";

/** A pure function of a text that keeps its latest results, up to a total length of their texts. Do not change one. */
export function remembered<Result extends {}>(
  characters: number,
  compute: (text: string) => Result,
): (text: string) => Result {
  const results = new LRUCache<string, Result>({ maxSize: characters, sizeCalculation: (_, text) => text.length + 8 });
  return (text) => {
    let result = results.get(text);
    if (result === undefined) {
      result = compute(text);
      results.set(text, result);
    }
    return result;
  };
}
