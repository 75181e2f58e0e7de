import {
  deserializeMessage,
  INVALID_REQUEST,
  type JSONRPCMessage,
  PARSE_ERROR,
  type RequestId,
  serializeMessage,
  type Transport,
} from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { HOOK_TOOL, MAX_HOOK_INPUT_BYTES } from "../clients/client.js";
import type { MemoryHandle } from "../memory/handle.js";
import { errorMessage } from "../runtime/errors.js";
import { checkJsonDepth, MAX_REQUEST_BYTES, REQUEST_TOO_LARGE } from "../schemas/limits.js";
import { type Line, splitLines } from "../text/split-lines.js";
import { createMcpServer, type HookTool } from "./server.js";

const HOOK_CALL = new RegExp(`"name":"${HOOK_TOOL}"`);

export function serveOverStdio(handle: MemoryHandle, transport: StdioTransport, hookTool: HookTool): void {
  serveStdio(() => createMcpServer(handle, "connection", hookTool), {
    transport,
    onerror: (error) => handle.log("debug", error.message),
  });
}

/**
 * MCP over stdin and stdout. The SDK's own transport drops the requests in flight when stdin closes, and hangs up on
 * an oversized message; this one answers both.
 */
export class StdioTransport implements Transport {
  onclose?: () => void;
  onerror?: (error: Error) => void;
  onmessage?: (message: JSONRPCMessage) => void;
  readonly #onEnd: () => void;
  readonly #write = claimStdout();
  readonly #unanswered = new Set<RequestId>();
  #onDrained: (() => void) | undefined;

  /** `onEnd` is called when the client goes away. */
  constructor(onEnd: () => void) {
    this.#onEnd = onEnd;
  }

  async start(): Promise<void> {
    process.stdout.on("error", this.#onEnd);
    const listen = async (): Promise<void> => {
      for await (const line of splitLines(process.stdin, MAX_HOOK_INPUT_BYTES)) this.#receive(line);
    };
    listen().then(this.#onEnd, this.#onEnd);
  }

  async send(message: JSONRPCMessage): Promise<void> {
    await this.#write(serializeMessage(message));
    if (!("method" in message) && message.id !== undefined) this.#unanswered.delete(message.id);
    if (this.#unanswered.size === 0) this.#onDrained?.();
  }

  /** Resolves once every request so far has its answer. */
  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.#onDrained = resolve;
      if (this.#unanswered.size === 0) resolve();
    });
  }

  async close(): Promise<void> {
    this.onclose?.();
  }

  #receive({ bytes, tooLong }: Line): void {
    const text = bytes.toString().trim();
    if (text === "") return;
    let message: JSONRPCMessage;
    try {
      // A hook brings a tool's whole response, such as an image, of which only the two ends are kept.
      if (tooLong || (bytes.length > MAX_REQUEST_BYTES && !HOOK_CALL.test(text.slice(0, 1000))))
        throw new Error(REQUEST_TOO_LARGE);
      message = deserializeMessage(text);
      if (!("method" in message && message.method === "tools/call")) checkJsonDepth("The request", message);
    } catch (error) {
      const invalid = error instanceof Error && error.name === "ZodError";
      const [code, reason] =
        error instanceof SyntaxError
          ? [PARSE_ERROR, "The message is not valid JSON."]
          : [INVALID_REQUEST, invalid ? "The message is not valid JSON-RPC." : errorMessage(error)];
      void this.#write(
        `${JSON.stringify({ jsonrpc: "2.0", id: guessRequestId(text), error: { code, message: reason } })}\n`,
      );
      return;
    }
    // A subscription has no answer for as long as it lasts.
    if ("method" in message && "id" in message && message.method !== "subscriptions/listen")
      this.#unanswered.add(message.id);
    this.onmessage?.(message);
  }
}

/** The id of a message that could not be read, so that its sender is not left waiting. */
function guessRequestId(text: string): RequestId | null {
  const [, number, string] = /(?<!\\)"id"\s*:\s*(?:(\d+)|"([^"\\]*)")/.exec(text) ?? [];
  return number === undefined ? (string ?? null) : Number(number);
}

/** Redirects stdout to stderr, so that a stray print cannot break the protocol. Gives the writer for the real stdout. */
function claimStdout(): (text: string) => Promise<void> {
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
  return (text) => new Promise((resolve) => write(text, () => resolve()));
}
