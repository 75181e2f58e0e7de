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

/** Caches a pure function of an object that never changes, for as long as the object lives. */
export function memoizeByObject<Key extends object, Result extends {}>(
  compute: (key: Key) => Result,
): (key: Key) => Result {
  const results = new WeakMap<Key, Result>();
  return (key) => {
    let result = results.get(key);
    if (result === undefined) {
      result = compute(key);
      results.set(key, result);
    }
    return result;
  };
}
