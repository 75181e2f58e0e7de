import { METHODS, type Method } from "../../schemas/methods.js";
import { openApi } from "../openapi.js";
import { type Route, type Routes, readJson, sendJson } from "../reply.js";

const route =
  (method: Method): Route =>
  async (request, response, _url, caller) =>
    sendJson(response, 200, await caller.call(method, await readJson(request)));

const describe: Route = async (_request, response) => sendJson(response, 200, openApi());

/** A route for each method. The body is the library's request, and the answer its reply. */
export const apiRoutes: Routes = {
  ...Object.fromEntries((Object.keys(METHODS) as Method[]).map((method) => [`POST /api/${method}`, route(method)])),
  "GET /openapi.json": describe,
  "GET /api/openapi.json": describe,
};
