// A proxy on loopback that fails in each way in which a team's server can, for the tests and the fault runs.
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";

const ownError = (code) => JSON.stringify({ error: { code, message: "It failed." } });

/** By name, what is done with a request. `forward` passes it on, and gives the server's status and body. */
const FAULTS = {
  refused: () => {},
  hanging: () => {},
  "bad gateway": (response) => response.writeHead(502).end("<h1>Bad Gateway</h1>"),
  "login page": (response) => response.writeHead(200).end("<h1>Sign in</h1>"),
  crashing: (response) => response.writeHead(500).end(ownError("internal")),
  "rate limited": (response) => response.writeHead(429, { "retry-after": "1" }).end(ownError("rate_limited")),
  invalid: (response) => response.writeHead(400).end(ownError("invalid_argument")),
  "reply lost": (response, forward) => forward().then(() => response.destroy()),
  none: (response, forward) => forward().then(([status, body]) => response.writeHead(status).end(body)),
};

export const OUTAGES = ["refused", "hanging", "bad gateway", "login page", "crashing", "rate limited", "reply lost"];

/**
 * `setFault` takes a name, or a function that gives one for a request's body. `forwarded` has the body of each request
 * that the server was given, in order.
 */
export async function startFlakyProxy(target) {
  let fault = "none";
  const forwarded = [];
  const server = createServer(async (request, response) => {
    try {
      const body = await text(request);
      const forward = async () => {
        forwarded.push(JSON.parse(body));
        const headers = { authorization: request.headers.authorization ?? "" };
        const reply = await fetch(target + request.url, { method: "POST", headers, body });
        return [reply.status, await reply.text()];
      };
      await FAULTS[typeof fault === "function" ? await fault(JSON.parse(body)) : fault](response, forward);
    } catch {
      response.destroy();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  const close = () => server.close().closeAllConnections();
  return {
    url: `http://127.0.0.1:${port}`,
    forwarded,
    close,
    async setFault(next) {
      fault = next;
      if (next === "refused") close();
      else if (!server.listening) await once(server.listen(port, "127.0.0.1"), "listening");
    },
  };
}
