/**
 * Caches a pure function of a text; callers must not change the results. The cache is emptied when its keys reach
 * `maxCharacters` in all. It is used for every word, where the bookkeeping of an LRU cache costs more than it saves.
 */
export function memoizeByText<Result extends {}>(
  maxCharacters: number,
  compute: (text: string) => Result,
): (text: string) => Result {
  const results = new Map<string, Result>();
  let room = maxCharacters;
  return (text) => {
    const known = results.get(text);
    if (known !== undefined) return known;
    const result = compute(text);
    if (text.length > maxCharacters) return result;
    if (room < text.length) {
      results.clear();
      room = maxCharacters;
    }
    room -= text.length + 8;
    results.set(text, result);
    return result;
  };
}
