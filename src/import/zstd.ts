import { Decompress } from "fzstd";
import { MemoryError } from "../runtime/errors.js";

// Codex compresses its old rollouts with Zstandard. Node can read that only from version 22.15.

/** The first bytes, in hex, of a frame of data, or of a skippable frame. */
const MAGIC = /^(?:28b52ffd|5.2a4d18)/;
/** The decoder gives all that it can at once, and 4 bytes may hold 128 KiB. This bounds one step at 32 MiB. */
const STEP_BYTES = 1024;
const DAMAGED_MESSAGE =
  "It is compressed with Zstandard, and is damaged or cut short, so it was not read to its end. Restore it from a copy, or pipe in what `zstd -dc` can unpack and pass - as the path.";

/** Unpacks a stream that is compressed with Zstandard. Any other passes as it is. */
export async function* unpackIfZstd(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const blocks: Buffer[] = [];
  /** Undefined until the first chunk is seen, and null if the stream is not compressed. */
  let decoder: Decompress | null | undefined;

  function* unpack(bytes: Uint8Array, isLast: boolean): Generator<Buffer> {
    let damage: MemoryError | undefined;
    try {
      decoder?.push(bytes, isLast);
    } catch (cause) {
      damage = new MemoryError("invalid_file", DAMAGED_MESSAGE, { cause });
    }
    yield* blocks.splice(0).filter((block) => block.length > 0);
    if (damage) throw damage;
  }

  for await (const chunk of chunks) {
    if (decoder === undefined)
      decoder = MAGIC.test(chunk.toString("hex", 0, 4))
        ? new Decompress((block) => blocks.push(Buffer.from(block)))
        : null;
    if (!decoder) yield chunk;
    else
      for (let at = 0; at < chunk.length; at += STEP_BYTES) yield* unpack(chunk.subarray(at, at + STEP_BYTES), false);
  }
  yield* unpack(new Uint8Array(), true);
}
