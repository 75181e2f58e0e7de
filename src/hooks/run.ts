import { messageOf } from "../runtime/errors.js";
import type * as Answer from "./answer.js";

const MAX_INPUT_BYTES = 32 * 1024 * 1024;
const GIVE_UP_MS = 8000;
/** What clients call the event before a tool call. */
const BEFORE_CALL = /^(?:PreToolUse|BeforeTool)$/i;

/**
 * Answers one hook event from stdin. Whatever happens the exit status is 0, since any other can stop the agent. `load`
 * gives the code that answers, of which the event before a call needs much less.
 */
export async function runHook(words: string[], load: (isBeforeCall: boolean) => typeof Answer): Promise<void> {
  const exit = (): never => process.exit(0);
  setTimeout(exit, GIVE_UP_MS).unref();
  process.on("uncaughtException", exit);
  try {
    const input = await readInput();
    const event = input?.hook_event_name;
    const output = await load(typeof event === "string" && BEFORE_CALL.test(event)).answerHook(words, input);
    if (output) await new Promise((resolve) => process.stdout.write(`${JSON.stringify(output)}\n`, resolve));
  } catch (error) {
    process.stderr.write(`mistake-memory: the hook did nothing: ${messageOf(error)}\n`);
  }
  // The agent would otherwise wait for Node to free its heap, or for a connection that is still being tried.
  exit();
}

async function readInput(): Promise<Record<string, unknown> | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  // By events, since iterating over a stream loads more of Node.
  await new Promise((resolve) =>
    process.stdin
      .on("end", resolve)
      .on("error", resolve)
      .on("data", (chunk: Buffer) => {
        size += chunk.length;
        if (size <= MAX_INPUT_BYTES) chunks.push(chunk);
      }),
  );
  try {
    const input: unknown = size <= MAX_INPUT_BYTES && JSON.parse(Buffer.concat(chunks).toString().trim());
    return typeof input === "object" && input !== null ? (input as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}
