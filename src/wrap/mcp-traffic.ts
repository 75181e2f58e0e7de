// Which messages between a client and a wrapped server concern the guard. All others pass as they came.

import { type JsonObject, objectOrEmpty } from "../clients/transcript.js";
import { isJsonObject, parseJson } from "../runtime/json.js";
import type { Log } from "../runtime/log.js";
import { MAX_HOOK_INPUT_BYTES, MAX_REQUEST_BYTES } from "../schemas/limits.js";
import type { GuardedCall } from "./call-guard.js";
import { type JsonEdit, sourceAt, withEdits } from "./json-text.js";
import type { LineHandler } from "./relay-lines.js";

/** From protocol 2026-07-28 on there is no handshake, and each message has these keys in its `_meta`. */
const META = { version: "io.modelcontextprotocol/protocolVersion", server: "io.modelcontextprotocol/serverInfo" };
const ID = String.raw`"id"\s*:\s*(-?\d+|"[^"\\]*")`;
const ID_BEFORE_RESULT = new RegExp(String.raw`^\s*\{[^{]*?${ID}[^{]*"result"`);
const ID_AFTER_RESULT = new RegExp(String.raw`${ID}[^{}]*\}\s*$`);

/** The guard, for the tools of one server. `server` is the name that the server has given itself, if any. */
export interface ServerGuard {
  /** Gives nothing for a call that is left to the client's hooks. */
  begin(server: string | undefined, tool: string, args: JsonObject): Promise<GuardedCall | undefined>;
  /** By a tool's name, the text to add to its description. */
  notes(server: string | undefined, tools: string[]): Promise<Map<string, string>>;
}

export interface McpTraffic {
  fromClient: LineHandler;
  fromServer: LineHandler;
  /** Whether the client waits for a reply. */
  isBusy(): boolean;
}

interface PendingRequest {
  method: string;
  call?: GuardedCall | undefined;
}

/** `answer` sends a line of our own to the client. */
export function watchMcpTraffic(guard: ServerGuard, answer: (line: string) => void, log: Log): McpTraffic {
  const pending = new Map<unknown, PendingRequest>();
  let server: string | undefined;
  let handshake: Promise<void> | undefined;
  let endHandshake = (): void => {};

  /** Gives the result that answers a denied call. */
  async function onClientMessage({ id, method, params: given }: JsonObject): Promise<object | undefined> {
    const params = objectOrEmpty(given);
    if (method === "notifications/cancelled") pending.delete(params.requestId);
    if (typeof method !== "string" || id === undefined) return undefined;
    if (method === "initialize") handshake = new Promise((resolve) => (endHandshake = resolve));
    let call: GuardedCall | undefined;
    if (method === "tools/call" && typeof params.name === "string") {
      // A client may send its first call before it has the reply that names the server.
      await handshake;
      call = await guard.begin(server, params.name, objectOrEmpty(params.arguments));
    }
    if (!call?.denial) return void pending.set(id, { method, call });
    const needsType = META.version in objectOrEmpty(params._meta);
    return { content: [textBlock(call.denial)], isError: true, ...(needsType && { resultType: "complete" }) };
  }

  async function onClientLine(line: string): Promise<string | undefined> {
    const messages = messagesIn(line);
    const denied: { path: number[]; reply: string }[] = [];
    for (const { message, path } of messages) {
      const result = await onClientMessage(message);
      if (!result) continue;
      const id = sourceAt(line, [...path, "id"]);
      denied.push({ path, reply: `{"jsonrpc":"2.0","id":${id},"result":${JSON.stringify(result)}}` });
    }
    if (denied.length === 0) return undefined;
    const replies = denied.map(({ reply }) => reply).join(",");
    answer(line.trimStart().startsWith("[") ? `[${replies}]\n` : `${replies}\n`);
    const allowed = messages.filter(({ path }) => !denied.some((each) => each.path === path));
    return allowed.length > 0 ? `[${allowed.map(({ path }) => sourceAt(line, path)).join(",")}]\n` : "";
  }

  function settle(id: unknown): PendingRequest | undefined {
    const request = pending.get(id);
    pending.delete(id);
    if (request?.method === "initialize") endHandshake();
    return request;
  }

  async function onServerMessage(message: JsonObject): Promise<JsonEdit[]> {
    // The server numbers its own requests, so their ids may equal those of the client's.
    if ("method" in message) return [];
    const result = objectOrEmpty(message.result);
    const { name } = objectOrEmpty(result.serverInfo ?? objectOrEmpty(result._meta)[META.server]);
    if (typeof name === "string") server ??= name;
    const request = settle(message.id);
    if (request?.call) return endCall(request.call, message);
    if (request?.method !== "tools/list" || !Array.isArray(result.tools)) return [];

    const tools = result.tools.map(objectOrEmpty);
    const names = tools.map((tool) => String(tool.name));
    const notes = await guard.notes(server, names);
    return tools.flatMap((tool, at): JsonEdit[] => {
      const note = notes.get(String(tool.name));
      return note ? [[["result", "tools", at, "description"], paragraphs(tool.description, note)]] : [];
    });
  }

  async function onServerLine(line: string): Promise<string | undefined> {
    const edits: JsonEdit[] = [];
    for (const { message, path } of pending.size > 0 ? messagesIn(line) : [])
      for (const [place, value] of await onServerMessage(message)) edits.push([[...path, ...place], value]);
    return edits.length > 0 ? withEdits(line, edits) : undefined;
  }

  /** A large result still shows that a call worked, which may be a fix or what a rule waits for. */
  function onLongServerLine(head: string, tail: string): void {
    const [, id] = ID_BEFORE_RESULT.exec(head) ?? ID_AFTER_RESULT.exec(tail) ?? [];
    if (id === undefined || !head.includes('"result"')) return;
    const call = settle(parseJson(id))?.call;
    if (!/"isError"\s*:\s*true/.test(head + tail)) void call?.end({ ok: true, output: "" });
  }

  return {
    fromClient: {
      maxBytes: MAX_HOOK_INPUT_BYTES,
      onLine: onClientLine,
      onLongLine: () => log("warn", "a request of over 32 MiB was passed on, and was not checked."),
    },
    fromServer: { maxBytes: MAX_REQUEST_BYTES, onLine: onServerLine, onLongLine: onLongServerLine },
    isBusy: () => pending.size > 0,
  };
}

/** The one message in a line or, under protocol 2025-03-26, the members of a batch. */
function messagesIn(line: string): { message: JsonObject; path: number[] }[] {
  const value = parseJson(line);
  if (Array.isArray(value)) return value.map((member, at) => ({ message: objectOrEmpty(member), path: [at] }));
  return isJsonObject(value) ? [{ message: value, path: [] }] : [];
}

/** Learns from the reply to a call, and gives the edit that adds the guard's advice to it. */
async function endCall(call: GuardedCall, { result, error }: JsonObject): Promise<JsonEdit[]> {
  if (isJsonObject(error)) {
    const details = typeof error.data === "string" ? error.data : JSON.stringify(error.data);
    const advice = await call.end({ ok: false, output: paragraphs(error.message, details) });
    return advice ? [[["error", "message"], paragraphs(error.message, advice)]] : [];
  }
  const { content, isError, structuredContent } = objectOrEmpty(result);
  // Without content, the call has not ended: the server asks for more input, or has started a task.
  if (!Array.isArray(content)) return [];
  const texts = content.map((block) => objectOrEmpty(block).text);
  const output = isError === true ? paragraphs(...texts) || (JSON.stringify(structuredContent) ?? "") : "";
  const advice = await call.end({ ok: isError !== true, output });
  return advice ? [[["result", "content", -1], textBlock(advice)]] : [];
}

const textBlock = (text: string): object => ({ type: "text", text });

const paragraphs = (...texts: unknown[]): string =>
  texts.filter((text) => typeof text === "string" && text !== "").join("\n\n");
