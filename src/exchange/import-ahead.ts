import type { Context } from "../lessons/context.js";
import { newTexts, type Report } from "../lessons/record.js";

/** How much is embedded at a time. The model's cache must hold the texts of two such parts. */
const PART = { reports: 128, batches: 8 };

/** Gives each batch once the model's cache has its new texts, and embeds the batches after it meanwhile. */
export async function* embeddedAhead(context: Context, batches: AsyncIterable<Report[][]>): AsyncGenerator<Report[][]> {
  let ahead: { part: Report[][][]; embedded?: Promise<unknown> } = { part: [] };
  for await (const part of partsOf(batches)) {
    const now = ahead;
    const texts = await newTexts(context, part.flat(2));
    ahead = { part, ...(texts.length > 0 && { embedded: context.model.embed(texts) }) };
    await now.embedded;
    yield* now.part;
  }
  await ahead.embedded;
  yield* ahead.part;
}

async function* partsOf(batches: AsyncIterable<Report[][]>): AsyncGenerator<Report[][][]> {
  const part: Report[][][] = [];
  for await (const batch of batches)
    if (part.push(batch) === PART.batches || part.flat(2).length >= PART.reports) yield part.splice(0);
  if (part.length > 0) yield part;
}
