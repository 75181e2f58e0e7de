// A model on loopback that follows a script: each turn makes the next tool call, and the last one says "Done."
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

/**
 * `turns` gets the body of each request that the script answered, so `turns[n]` is what the model saw before call n.
 */
export async function scriptedModel(client, calls) {
  const turns = [];
  const server = createServer(async (request, response) => {
    const body = await text(request);
    if (request.method !== "POST" || !client.endpoint.test(request.url)) return response.writeHead(404).end();

    // Clients also ask for titles and summaries. Those requests offer no tools, and do not move the script on.
    const isTurn = JSON.parse(body).tools?.length > 0;
    const call = isTurn ? calls[turns.length] : undefined;
    if (isTurn) turns.push(body);
    response.writeHead(200, { "content-type": "text/event-stream" });
    for (const event of client.reply(call, crypto.randomUUID().replaceAll("-", ""))) {
      response.write(`${event.type ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`);
    }
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => {
    server.closeAllConnections();
    server.close();
  };
  return { url: `http://127.0.0.1:${server.address().port}`, turns, close };
}
