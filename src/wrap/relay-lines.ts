import type { Writable } from "node:stream";

const NEWLINE = 0x0a;
const KEPT_BYTES_PER_END = 256;

export interface LineHandler {
  /** A longer line is passed on as it arrives, so that it is never in memory whole. */
  maxBytes: number;
  /** Gives what to send in a line's place, or nothing to send it as it came. The line includes its line break. */
  onLine(line: string): Promise<string | undefined>;
  /** Is told the two ends of a longer line, just before the last of it is sent. */
  onLongLine(head: string, tail: string): void;
}

export interface LineRelay {
  /** Copies a stream line by line and in order, no faster than it is read. Resolves when the stream has ended. */
  copy(from: AsyncIterable<Buffer>, handler: LineHandler): Promise<void>;
  /** Sends a line of our own, as soon as no long line is half sent. */
  insert(line: string): void;
}

export function relayLinesTo(to: Writable): LineRelay {
  // A reader that has gone is no error here. Whoever owns the stream notices that.
  to.on("error", () => {});
  const send = (data: Buffer | string): Promise<unknown> => new Promise((resolve) => to.write(data, resolve));
  let longLine: { head: string; tail: Buffer } | undefined;
  const inserted: string[] = [];
  const sendInserted = (): void => {
    if (!longLine) for (const line of inserted.splice(0)) to.write(line);
  };

  async function copy(from: AsyncIterable<Buffer>, handler: LineHandler): Promise<void> {
    let held: Buffer[] = [];
    let size = 0;
    const take = (): Buffer => {
      const bytes = Buffer.concat(held);
      [held, size] = [[], 0];
      return bytes;
    };
    const sendLine = async (line: Buffer): Promise<unknown> => send((await handler.onLine(line.toString())) ?? line);
    const sendPartOfLongLine = async (part: Buffer): Promise<void> => {
      const head = longLine?.head ?? part.toString("utf8", 0, KEPT_BYTES_PER_END);
      const latest = [longLine?.tail ?? Buffer.alloc(0), part.subarray(-KEPT_BYTES_PER_END)];
      longLine = { head, tail: Buffer.concat(latest).subarray(-KEPT_BYTES_PER_END) };
      if (part.at(-1) === NEWLINE) {
        handler.onLongLine(head, longLine.tail.toString());
        longLine = undefined;
      }
      const sent = send(part);
      sendInserted();
      await sent;
    };

    for await (const chunk of from) {
      for (const piece of piecesOf(chunk)) {
        held.push(piece);
        size += piece.length;
        if (longLine || size > handler.maxBytes) await sendPartOfLongLine(take());
        else if (piece.at(-1) === NEWLINE) await sendLine(take());
      }
    }
    if (size > 0) await sendLine(take());
  }

  return {
    copy,
    insert(line) {
      inserted.push(line);
      sendInserted();
    },
  };
}

/** A chunk, cut after each line break. */
function* piecesOf(chunk: Buffer): Generator<Buffer> {
  for (let start = 0; start < chunk.length; ) {
    const end = chunk.indexOf(NEWLINE, start) + 1 || chunk.length;
    yield chunk.subarray(start, end);
    start = end;
  }
}
