import type { JSONRPCMessage, RequestId } from "@modelcontextprotocol/server";

/** The requests that came on one line. A batch gets one line back, which holds all its answers. */
interface Exchange {
  isBatch: boolean;
  waiting: Set<RequestId>;
  answers: object[];
}

export interface PendingRequests {
  /** Notes the messages of one line. `refusals` are the answers to those that could not be read. */
  receive(messages: readonly JSONRPCMessage[], refusals: object[], isBatch: boolean): void;
  /** Writes a message, or holds it until the rest of its batch is answered. */
  send(message: JSONRPCMessage): Promise<void>;
  /** Resolves once every request so far is answered or cancelled. */
  drain(): Promise<void>;
  /** Whether the client has cancelled a request. Its work may still be going on. */
  wasAnyCancelled(): boolean;
}

/** Keeps track of the requests that a stdio client still waits for. `write` sends one line. */
export function trackPendingRequests(write: (line: object) => Promise<void>): PendingRequests {
  const open = new Set<Exchange>();
  let onDrained = (): void => {};
  let wasAnyCancelled = false;

  const exchangeOf = (id: RequestId | undefined): Exchange | undefined =>
    id === undefined ? undefined : [...open].find(({ waiting }) => waiting.has(id));

  const replyIfComplete = async (exchange: Exchange): Promise<void> => {
    const { isBatch, waiting, answers } = exchange;
    if (waiting.size > 0) return;
    if (answers[0]) await write(isBatch ? answers : answers[0]);
    open.delete(exchange);
    if (open.size === 0) onDrained();
  };

  /** A cancelled request gets no answer. */
  const cancel = (id: RequestId): void => {
    const exchange = exchangeOf(id);
    if (!exchange) return;
    wasAnyCancelled = true;
    exchange.waiting.delete(id);
    void replyIfComplete(exchange);
  };

  return {
    receive(messages, refusals, isBatch) {
      const calls = messages.filter((message) => "method" in message);
      // A subscription has no answer for as long as it lasts.
      const ids = calls.flatMap((call) => ("id" in call && call.method !== "subscriptions/listen" ? [call.id] : []));
      const exchange = { isBatch, waiting: new Set(ids), answers: refusals };
      open.add(exchange);
      void replyIfComplete(exchange);
      for (const { method, params } of calls)
        if (method === "notifications/cancelled") cancel(params?.requestId as RequestId);
    },
    send(message) {
      const id = "method" in message ? undefined : message.id;
      const exchange = exchangeOf(id);
      if (!exchange || id === undefined) return write(message);
      exchange.waiting.delete(id);
      exchange.answers.push(message);
      return replyIfComplete(exchange);
    },
    drain: () =>
      new Promise((resolve) => {
        onDrained = resolve;
        if (open.size === 0) resolve();
      }),
    wasAnyCancelled: () => wasAnyCancelled,
  };
}
