/** Groups a stream into lists of `maxItems`. With `size`, a list also ends once its items' sizes add up to `size.max`. */
export async function* inBatches<Item>(
  items: AsyncIterable<Item>,
  maxItems: number,
  size?: { of(item: Item): number; max: number },
): AsyncGenerator<Item[]> {
  const batch: Item[] = [];
  let total = 0;
  for await (const item of items) {
    total += size?.of(item) ?? 0;
    if (batch.push(item) < maxItems && !(size && total >= size.max)) continue;
    total = 0;
    yield batch.splice(0);
  }
  if (batch.length > 0) yield batch;
}
