import { type JsonObject, parseObject } from "../clients/transcript.js";
import { errorMessage } from "../runtime/errors.js";
import { HOOK_INPUT_TOO_LARGE, MAX_HOOK_INPUT_BYTES } from "../schemas/limits.js";
import type * as Answer from "./answer.js";

const EXIT_TIMEOUT_MS = 8000;
/**
 * What clients call the event before a tool call. It picks the bundle, and so is needed before any client is loaded.
 * An event that is missing here still works, from the larger bundle.
 */
const BEFORE_CALL_EVENT = /^(?:PreToolUse|BeforeTool)$/i;

/**
 * Answers one hook event from stdin. Whatever happens the exit status is 0, since any other can stop the agent. `load`
 * gives the bundle that answers: the event before a call has a smaller one.
 */
export async function runHook(words: string[], load: (isBeforeCall: boolean) => typeof Answer): Promise<void> {
  const exit = (): never => process.exit(0);
  setTimeout(exit, EXIT_TIMEOUT_MS).unref();
  process.on("uncaughtException", exit);
  try {
    const input = await readInput();
    const event = input.hook_event_name;
    const output = await load(typeof event === "string" && BEFORE_CALL_EVENT.test(event)).answerHook(words, input);
    // A list is printed as one line for each member.
    const lines = [output ?? []].flat().map((line) => `${JSON.stringify(line)}\n`);
    if (output) await new Promise((resolve) => process.stdout.write(lines.join(""), resolve));
  } catch (error) {
    process.stderr.write(`mistake-memory: the hook did nothing: ${errorMessage(error)}\n`);
  }
  // The agent would otherwise wait for Node to free its heap, or for a connection that is still being tried.
  exit();
}

/** Empty, and so of no interest to any adapter, if stdin holds no JSON object. */
async function readInput(): Promise<JsonObject> {
  const chunks: Buffer[] = [];
  let size = 0;
  // With listeners, since `for await` on a stream loads more of Node.
  await new Promise((resolve) =>
    process.stdin
      .on("end", resolve)
      .on("error", resolve)
      .on("data", (chunk: Buffer) => {
        size += chunk.length;
        if (size <= MAX_HOOK_INPUT_BYTES) chunks.push(chunk);
      }),
  );
  if (size > MAX_HOOK_INPUT_BYTES) throw new Error(HOOK_INPUT_TOO_LARGE);
  return parseObject(Buffer.concat(chunks).toString().trim());
}
