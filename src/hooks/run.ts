import { messageOf } from "../errors.js";
import type { Adapter } from "./adapter.js";
import { respond } from "./flow.js";
import { hookSettings } from "./settings.js";

const ADAPTERS: Record<string, () => Promise<{ adapter: Adapter }>> = {
  claude: () => import("./clients/claude.js"),
  codex: () => import("./clients/codex.js"),
  gemini: () => import("./clients/gemini.js"),
  cursor: () => import("./clients/cursor.js"),
};

const MAX_INPUT_BYTES = 32 * 1024 * 1024;
const GIVE_UP_MS = 8000;

/** Answers one hook event from stdin. Whatever happens the exit status is 0, since any other can stop the agent. */
export async function runHook([client = "", ...flags]: string[]): Promise<void> {
  const exit = (): never => process.exit(0);
  setTimeout(exit, GIVE_UP_MS).unref();
  process.on("uncaughtException", exit);
  try {
    const load = Object.hasOwn(ADAPTERS, client) ? ADAPTERS[client] : undefined;
    if (!load) throw new Error(`name the client: ${Object.keys(ADAPTERS).join(", ")}`);
    const [{ adapter }, input] = await Promise.all([load(), readInput()]);
    const event = input && (await adapter.read(input));
    const advice = event && (await respond(event, await hookSettings(flags)));
    const output = advice && adapter.write(input, advice);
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
