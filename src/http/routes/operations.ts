import { hasHadToken } from "../../store/queries/tokens.js";
import type { Store } from "../../store/store.js";
import type { Metrics } from "../metrics.js";
import { type OpenRoutes, type Routes, sendJson } from "../reply.js";

/** It needs no token, so it says whether the store answers and nothing more. */
export function healthRoutes(store: Store): OpenRoutes {
  return {
    "GET /healthz": (_request, response) =>
      store.read(hasHadToken).then(
        () => sendJson(response, 200, { status: "ok" }),
        () => sendJson(response, 503, { status: "unavailable" }),
      ),
  };
}

export function metricsRoutes(metrics: Metrics): Routes {
  return {
    "GET /metrics": async (_request, response, _url, caller) => {
      const registry = metrics.registryFor(caller.context.token);
      const text = await registry.metrics();
      response.writeHead(200, { "content-type": registry.contentType, "cache-control": "no-store" }).end(text);
    },
  };
}
