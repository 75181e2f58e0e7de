import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Local } from "../memory/local.js";
import { codeOf, MemoryError } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import type { Token } from "../store/schema.js";
import { guarded } from "./caller.js";
import { forCaller, statusOf } from "./failures.js";
import type { Gate } from "./gate.js";
import type { Metrics } from "./metrics.js";
import { foreignCaller } from "./pages.js";
import { rateLimit } from "./rate.js";
import { type OpenRoutes, type Routes, sendError } from "./reply.js";

export interface Site {
  local: Local;
  gate: Gate;
  metrics: Metrics;
  routes: Routes;
  /** The routes that need no token. They are given no memory. */
  open: OpenRoutes;
}

/** Gives what takes a request through the checks to its route, and then counts and logs it. It never rejects. */
export function dispatcher(site: Site): (request: IncomingMessage, response: ServerResponse) => Promise<void> {
  const { local, gate, metrics, routes, open } = site;
  const checkRate = rateLimit(local.settings.rate_limit);
  const known = [...Object.keys(routes), ...Object.keys(open)];

  return async (request, response) => {
    const began = performance.now();
    const given = String(request.headers["x-request-id"] ?? "");
    const request_id = /^[\w.-]{1,64}$/.test(given) ? given : randomUUID();
    const log: Log = (level, message, fields) => local.log(level, message, { request_id, ...fields });
    const url = new URL(
      URL.canParse(`http://localhost${request.url}`) ? `http://localhost${request.url}` : "http://localhost/-",
    );
    const key = `${request.method} ${url.pathname}`;
    const openRoute = open[key] ?? open[key.replace(/^HEAD /, "GET ")];
    let [token, locked]: [Token | undefined, boolean] = [undefined, true];
    let code: string | undefined;

    response.setHeader("x-request-id", request_id);
    try {
      // With the store down, /healthz must still be able to say so.
      locked = await gate.isLocked().catch((error: unknown) => (openRoute ? true : Promise.reject(error)));
      const refusal = foreignCaller(request, locked);
      if (refusal) throw new MemoryError("forbidden", refusal);
      if (openRoute) await openRoute(request, response, url);
      else {
        token = await gate.admit(request);
        if (token) await checkRate(token.id, response);
        const isStillWelcome = (): Promise<boolean> =>
          gate.admit(request).then(
            (now) => now?.id === token?.id,
            (error: unknown) => codeOf(error) !== "unauthorized",
          );
        const route = routes[key];
        if (route) await route(request, response, url, { ...guarded(local.as(token, log), metrics), isStillWelcome });
        else refuseRoute(response, known, url.pathname);
      }
    } catch (cause) {
      const error = forCaller(request.readableAborted ? HUNG_UP : cause, log, locked);
      code = error.code;
      if (response.headersSent) response.end();
      else sendError(response, statusOf(error), error.code, error.message);
    }

    // An address may hold anything, so only that of a route is counted or logged.
    const route = known.includes(key) ? key : "other";
    const [status, ms] = [response.statusCode, performance.now() - began];
    metrics.request(token?.tenant ?? (locked ? undefined : local.settings.tenant), route, status, ms / 1000);
    const level = local.settings.log_format === "json" && !(openRoute && status < 400) ? "info" : "debug";
    const about = { route, status, code, ms: Math.round(ms * 10) / 10, tenant: token?.tenant, token_id: token?.id };
    log(level, `${route} ${status}`, about);
  };
}

const HUNG_UP = new MemoryError("invalid_argument", "The request was cut short. Send it again.");

function refuseRoute(response: ServerResponse, known: string[], path: string): void {
  const allowed = known.flatMap((key) => (key.endsWith(` ${path}`) ? key.split(" ", 1) : []));
  if (allowed.length === 0) {
    throw new MemoryError(
      "not_found",
      "There is no such route. MCP is served at /mcp, and at /sse for older clients; /openapi.json lists the rest.",
    );
  }
  response.setHeader("allow", allowed.join(", "));
  sendError(response, 405, "method_not_allowed", `Use ${allowed.join(" or ")}.`);
}
