import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { LocalMemory } from "../memory/local.js";
import { errorCode, MemoryError } from "../runtime/errors.js";
import type { Log } from "../runtime/log.js";
import type { Token } from "../store/schema.js";
import { type Auth, crossOriginRefusal } from "./access.js";
import { createCaller, type PublicRoutes, type Routes } from "./caller.js";
import { sendError, statusOf, toPublicError } from "./io.js";
import { createMetrics } from "./metrics.js";
import { createRateLimit } from "./rate-limit.js";
import { apiRoutes, healthRoutes, metricsRoutes } from "./routes/api.js";
import { dashboardRoutes, welcomeRoutes } from "./routes/dashboard.js";
import { mcpRoutes } from "./routes/mcp.js";

type RequestHandler = (request: IncomingMessage, response: ServerResponse) => Promise<void>;

const CLIENT_HUNG_UP = new MemoryError("invalid_argument", "The request was cut short. Send it again.");

/** The handler checks a request's origin, token and rate, runs its route, and counts and logs it. It never rejects. */
export function createRouter(local: LocalMemory, auth: Auth, flags: Record<string, unknown>): RequestHandler {
  const metrics = createMetrics();
  const checkRate = createRateLimit(local.settings.rate_limit);
  const routes: Routes = { ...mcpRoutes(), ...apiRoutes, ...welcomeRoutes(flags), ...metricsRoutes(metrics) };
  const publicRoutes: PublicRoutes = { ...healthRoutes(local.context.store), ...dashboardRoutes() };
  const routeKeys = [...Object.keys(routes), ...Object.keys(publicRoutes)];

  return async (request, response) => {
    const startedAt = performance.now();
    const givenId = String(request.headers["x-request-id"] ?? "");
    const request_id = /^[\w.-]{1,64}$/.test(givenId) ? givenId : randomUUID();
    const log: Log = (level, message, fields) => local.log(level, message, { request_id, ...fields });
    const address = `http://localhost${request.url}`;
    const url = new URL(URL.canParse(address) ? address : "http://localhost/-");
    // Clients and their users often end an MCP address with a slash.
    const path = url.pathname.replace(/(?<=^\/(?:mcp|sse|messages))\/$/, "");
    const key = `${request.method} ${path}`;
    const publicRoute = publicRoutes[key.replace(/^HEAD /, "GET ")];
    let requiresToken = true;
    let token: Token | undefined;
    let code: string | undefined;
    const isAuthorized = (): Promise<boolean> =>
      auth.authenticate(request).then(
        (current) => current?.id === token?.id,
        (error: unknown) => errorCode(error) !== "unauthorized",
      );

    response.setHeader("x-request-id", request_id);
    try {
      // With the store down, /healthz must still be able to say so.
      requiresToken = await auth.requiresToken().catch((error) => (publicRoute ? true : Promise.reject(error)));
      const refusal = crossOriginRefusal(request, requiresToken);
      if (refusal) throw new MemoryError("forbidden", refusal);
      if (publicRoute) await publicRoute({ request, response, url });
      else {
        token = await auth.authenticate(request);
        if (token) await checkRate(token.id, response);
        const route = routes[key];
        if (!route) refuseUnknownRoute(response, routeKeys, path);
        else await route({ request, response, url }, createCaller(local.forRequest(token, log), metrics, isAuthorized));
      }
    } catch (cause) {
      const error = toPublicError(request.readableAborted ? CLIENT_HUNG_UP : cause, log, requiresToken);
      code = error.code;
      if (response.headersSent) response.end();
      else sendError(response, statusOf(error), error.code, error.message);
    }

    // A path may hold anything, so only that of a known route is counted or logged.
    const route = routeKeys.includes(key) ? key : "other";
    const [status, ms] = [response.statusCode, performance.now() - startedAt];
    const tenant = token?.tenant ?? (requiresToken ? undefined : local.settings.tenant);
    metrics.countRequest(tenant, route, status, ms / 1000);
    const level = local.settings.log_format === "json" && !(publicRoute && status < 400) ? "info" : "debug";
    const fields = { route, status, code, ms: Math.round(ms * 10) / 10, tenant: token?.tenant, token_id: token?.id };
    log(level, `${route} ${status}`, fields);
  };
}

/** 405 if the path is served under another HTTP method, and otherwise 404. */
function refuseUnknownRoute(response: ServerResponse, routeKeys: string[], path: string): void {
  const allowed = routeKeys.flatMap((key) => (key.endsWith(` ${path}`) ? key.split(" ", 1) : []));
  if (allowed.length === 0) {
    throw new MemoryError(
      "not_found",
      "There is no such route. MCP is served at /mcp, and at /sse for older clients; /openapi.json lists the rest.",
    );
  }
  response.setHeader("allow", allowed.join(", "));
  sendError(response, 405, "method_not_allowed", `Use ${allowed.join(" or ")}.`);
}
