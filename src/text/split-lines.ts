/** A line of a stream. Of one that was over the limit, only the two ends are kept. */
export interface Line {
  bytes: Buffer;
  tooLong: boolean;
}

const NEWLINE = 0x0a;
const KEPT_BYTES_PER_END = 256;

/** Splits a stream at newlines, holding no more than `maxBytes` at a time. */
export async function* splitLines(stream: AsyncIterable<Buffer>, maxBytes: number): AsyncGenerator<Line> {
  let pieces: Buffer[] = [];
  let size = 0;
  const add = (piece: Buffer): void => {
    pieces.push(piece);
    size += piece.length;
    if (size <= maxBytes) return;
    const held = Buffer.concat(pieces);
    const [head, rest] = [held.subarray(0, KEPT_BYTES_PER_END), held.subarray(KEPT_BYTES_PER_END)];
    pieces = [Buffer.concat([head, rest.subarray(-KEPT_BYTES_PER_END)])];
  };
  const take = (): Line => {
    const line = { bytes: Buffer.concat(pieces), tooLong: size > maxBytes };
    [pieces, size] = [[], 0];
    return line;
  };

  for await (const chunk of stream) {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; start = end + 1, end = chunk.indexOf(NEWLINE, start)) {
      add(chunk.subarray(start, end));
      yield take();
    }
    add(chunk.subarray(start));
  }
  if (size > 0) yield take();
}
