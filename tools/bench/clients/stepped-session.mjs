// A real client's session with a scripted model that answers only when told to. Several sessions can so take turns,
// one call each, and a slow moment of the machine falls on them all alike.
import { EventEmitter, once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/** `start(url)` runs the client against the model at `url`. Returns once the client waits for its first answer. */
export async function startSteppedSession(client, start) {
  const turns = new EventEmitter();
  const server = createServer(async (request, response) => {
    // The body grows with every call, so the clock is read before it is received.
    const arrivedAt = performance.now();
    const body = await text(request);
    if (request.method !== "POST" || !client.endpoint.test(request.url)) return response.writeHead(404).end();
    // Requests for titles and summaries offer no tools.
    if (JSON.parse(body).tools?.length > 0) turns.emit("turn", { arrivedAt, body, response });
    else answer(response, undefined);
  });
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");

  function answer(response, call) {
    const events = client
      .reply(call, crypto.randomUUID().replaceAll("-", ""))
      .map((event) => `${event.type ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`);
    response.writeHead(200, { "content-type": "text/event-stream" }).end(events.join(""));
  }

  const exited = start(`http://127.0.0.1:${server.address().port}`).catch((error) => error.message);
  const close = () => {
    server.closeAllConnections();
    server.close();
  };
  async function nextTurn() {
    const next = await Promise.race([once(turns, "turn"), exited]);
    if (Array.isArray(next)) return next[0];
    close();
    throw new Error(`The client ended before the script did:\n${next}`);
  }

  let turn = await nextTurn();
  return {
    /** Has the model make one call. Gives the time until the client's next request, and that request's body. */
    async call(call) {
      const answeredAt = performance.now();
      answer(turn.response, call);
      turn = await nextTurn();
      return { ms: turn.arrivedAt - answeredAt, body: turn.body };
    },
    async finish() {
      if (!turn.response.writableEnded) answer(turn.response, undefined);
      await exited;
      close();
    },
  };
}
