import {
  INVALID_REQUEST,
  type JSONRPCMessage,
  PARSE_ERROR,
  parseJSONRPCMessage,
  type RequestId,
  type Transport,
} from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { HOOK_TOOL } from "../clients/client.js";
import type { MemoryHandle } from "../memory/handle.js";
import { errorMessage } from "../runtime/errors.js";
import { isJsonObject } from "../runtime/json.js";
import {
  checkJsonDepth,
  HOOK_INPUT_TOO_LARGE,
  MAX_HOOK_INPUT_BYTES,
  MAX_REQUEST_BYTES,
  REQUEST_TOO_LARGE,
} from "../schemas/limits.js";
import { type Line, splitLines } from "../text/split-lines.js";
import { type PendingRequests, trackPendingRequests } from "./pending-requests.js";
import { createMcpServer, type HookTool } from "./server.js";

const HOOK_CALL = new RegExp(`"name":"${HOOK_TOOL}"`);

export function serveOverStdio(handle: MemoryHandle, transport: StdioTransport, hookTool: HookTool): void {
  serveStdio(() => createMcpServer(handle, "connection", hookTool), {
    transport,
    onerror: (error) => handle.log("debug", error.message),
  });
}

/**
 * MCP over stdin and stdout. The SDK's own transport drops the requests in flight when stdin closes, hangs up on an
 * oversized message, and ignores a batch; this one answers all three.
 */
export class StdioTransport implements Transport {
  onclose?: () => void;
  onerror?: (error: Error) => void;
  onmessage?: (message: JSONRPCMessage) => void;
  readonly #onEnd: () => void;
  readonly #write = claimStdout();
  readonly pending: PendingRequests = trackPendingRequests((line) => this.#write(`${JSON.stringify(line)}\n`));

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

  send(message: JSONRPCMessage): Promise<void> {
    return this.pending.send(message);
  }

  async close(): Promise<void> {
    this.onclose?.();
  }

  #receive(line: Line): void {
    const text = line.bytes.toString().trim();
    if (text === "") return;
    const messages: JSONRPCMessage[] = [];
    const refusals: object[] = [];
    let batch: unknown[] | undefined;
    try {
      checkSize(line, text);
      const value: unknown = JSON.parse(text);
      // MCP 2025-03-26 has batches. An empty one is refused as a single message.
      if (Array.isArray(value) && value.length > 0) batch = value;
      else messages.push(toMessage(value));
    } catch (error) {
      refusals.push(refusal(guessRequestId(text), error));
    }
    for (const member of batch ?? []) {
      try {
        messages.push(toMessage(member));
      } catch (error) {
        const id = isJsonObject(member) ? member.id : null;
        refusals.push(refusal(typeof id === "string" || typeof id === "number" ? id : null, error));
      }
    }
    this.pending.receive(messages, refusals, batch !== undefined);
    for (const message of messages) this.onmessage?.(message);
  }
}

function checkSize({ bytes, tooLong }: Line, text: string): void {
  if (!tooLong && bytes.length <= MAX_REQUEST_BYTES) return;
  // A hook may be larger: it brings a tool's whole response, such as an image, of which only the two ends are kept.
  if (!HOOK_CALL.test(text.slice(0, 1000))) throw new Error(REQUEST_TOO_LARGE);
  if (tooLong) throw new Error(HOOK_INPUT_TOO_LARGE);
}

function toMessage(value: unknown): JSONRPCMessage {
  const message = parseJSONRPCMessage(value);
  if (!("method" in message && message.method === "tools/call")) checkJsonDepth("The request", message);
  return message;
}

function refusal(id: RequestId | null, error: unknown): object {
  const invalid = error instanceof Error && error.name === "ZodError";
  const [code, message] =
    error instanceof SyntaxError
      ? [PARSE_ERROR, "The message is not valid JSON."]
      : [INVALID_REQUEST, invalid ? "The message is not valid JSON-RPC." : errorMessage(error)];
  return { jsonrpc: "2.0", id, error: { code, message } };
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
