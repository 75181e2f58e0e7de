import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { LocalMemory } from "../memory/local.js";
import { errorMessage, MemoryError } from "../runtime/errors.js";
import { isLoopback } from "../store/location.js";
import { createAuth } from "./access.js";
import { createRouter } from "./router.js";

/** Longer than the usual proxies keep an idle connection, so that they never send on one that is being closed. */
const KEEP_ALIVE_MS = 80_000;

export interface HttpServer {
  url: string;
  /** Takes no more connections, and resolves once the requests in flight have their answers. */
  drain(): Promise<void>;
}

/** `flags` are the settings that were given on the command line. */
export async function serveOverHttp(
  local: LocalMemory,
  host: string,
  port: number,
  flags: Record<string, unknown>,
): Promise<HttpServer> {
  const auth = createAuth(local.context.store);
  if (!(await auth.requiresToken()) && !isLoopback(host)) {
    throw new MemoryError(
      "invalid_argument",
      `--host ${host} would open the memory to anyone on the network, with no token. Make one first: mistake-memory token create --tenant NAME --role write`,
    );
  }

  const route = createRouter(local, auth, flags);
  const inFlight = new Map<ServerResponse, Promise<unknown>>();
  const closeConnectionAfter = (response: ServerResponse): void => {
    if (!response.headersSent) response.setHeader("connection", "close");
  };
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (request, response) => {
    if (!server.listening) closeConnectionAfter(response);
    const sent = new Promise((resolve) => response.once("close", resolve));
    // A stream has no end to wait for.
    const work = route(request, response).then(() => response.writableEnded && sent);
    inFlight.set(
      response,
      work.finally(() => inFlight.delete(response)),
    );
  });

  await once(server.listen(port, host.replace(/[[\]]/g, "")), "listening").catch((cause: unknown) => {
    throw new MemoryError(
      "cannot_listen",
      `Cannot listen on port ${port} (${errorMessage(cause)}). Pass another with --port.`,
      { cause },
    );
  });
  const address = server.address() as AddressInfo;
  return {
    url: `http://${address.family === "IPv6" ? `[${address.address}]` : address.address}:${address.port}`,
    async drain() {
      server.close();
      for (const response of inFlight.keys()) closeConnectionAfter(response);
      while (inFlight.size > 0) await Promise.all(inFlight.values());
    },
  };
}
