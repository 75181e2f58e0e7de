import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { Local } from "../memory/local.js";
import { MemoryError, messageOf } from "../runtime/errors.js";
import { isLoopback } from "../store/location.js";
import { dispatcher, type Site } from "./dispatch.js";
import { gate } from "./gate.js";
import { metrics } from "./metrics.js";
import { apiRoutes } from "./routes/api.js";
import { dashboardRoutes } from "./routes/dashboard.js";
import { eventRoutes } from "./routes/events.js";
import { hookRoutes } from "./routes/hook.js";
import { logRoutes } from "./routes/log.js";
import { mcpRoutes } from "./routes/mcp.js";
import { healthRoutes, metricsRoutes } from "./routes/operations.js";
import { sseRoutes } from "./routes/sse.js";

/** Longer than the usual proxies keep an idle connection, so that they never send on one that is being closed. */
const KEEP_ALIVE_MS = 80_000;

export interface Listening {
  url: string;
  /** Takes no more connections, and resolves once the requests under way have their answers. */
  answered(): Promise<void>;
}

function siteOf(local: Local): Site {
  const { store } = local.context;
  const counts = metrics();
  return {
    ...{ local, gate: gate(store), metrics: counts },
    routes: {
      ...mcpRoutes,
      ...sseRoutes(),
      ...apiRoutes,
      ...eventRoutes,
      ...logRoutes,
      ...hookRoutes,
      ...metricsRoutes(counts),
    },
    open: { ...healthRoutes(store), ...dashboardRoutes() },
  };
}

export async function serveOverHttp(local: Local, host: string, port: number): Promise<Listening> {
  const site = siteOf(local);
  if (!(await site.gate.isLocked()) && !isLoopback(host)) {
    throw new MemoryError(
      "invalid_argument",
      `--host ${host} would open the memory to anyone on the network, with no token. Make one first: mistake-memory token create --tenant NAME --role write`,
    );
  }

  const dispatch = dispatcher(site);
  const underWay = new Map<ServerResponse, Promise<unknown>>();
  const lastOnItsConnection = (response: ServerResponse): void => {
    if (!response.headersSent) response.setHeader("connection", "close");
  };
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (request, response) => {
    if (!server.listening) lastOnItsConnection(response);
    const sent = new Promise((resolve) => response.once("close", resolve));
    // A stream has no end to wait for.
    const work = dispatch(request, response).then(() => response.writableEnded && sent);
    underWay.set(
      response,
      work.finally(() => underWay.delete(response)),
    );
  });

  await once(server.listen(port, host.replace(/[[\]]/g, "")), "listening").catch((cause: unknown) => {
    throw new MemoryError(
      "cannot_listen",
      `Cannot listen on port ${port} (${messageOf(cause)}). Pass another with --port.`,
      { cause },
    );
  });
  const address = server.address() as AddressInfo;
  return {
    url: `http://${address.family === "IPv6" ? `[${address.address}]` : address.address}:${address.port}`,
    async answered() {
      server.close();
      for (const response of underWay.keys()) lastOnItsConnection(response);
      while (underWay.size > 0) await Promise.all(underWay.values());
    },
  };
}
