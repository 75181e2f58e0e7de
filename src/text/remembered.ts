/**
 * A pure function of a text that keeps its results, which must not be changed, and starts afresh when their texts have
 * a total length. It is asked for each word, where the bookkeeping of an LRU cache costs more than it saves.
 */
export function remembered<Result extends {}>(
  characters: number,
  compute: (text: string) => Result,
): (text: string) => Result {
  const results = new Map<string, Result>();
  let room = characters;
  return (text) => {
    const known = results.get(text);
    if (known !== undefined) return known;
    const result = compute(text);
    if (text.length > characters) return result;
    if (room < text.length) {
      results.clear();
      room = characters;
    }
    room -= text.length + 8;
    results.set(text, result);
    return result;
  };
}
