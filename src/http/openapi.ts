import * as z from "zod";
import { VERSION } from "../runtime/version.js";
import { MemoryChange } from "../schemas/change.js";
import { HookRequest, ServerHookReply } from "../schemas/hook.js";
import { METHODS, type MethodSpec } from "../schemas/methods.js";

const HOOK: MethodSpec = {
  role: "read",
  input: HookRequest,
  output: ServerHookReply,
  summary: "What a client's hook has to say of one event. It learns only with the role write",
};

const ErrorBody = z.object({ error: z.object({ code: z.string(), message: z.string() }) });

const ERROR_STATUSES = {
  400: "The request is not valid",
  401: "The server needs a token, or this one is unknown or revoked",
  403: "The token's role is too low, or a web page of another origin sent the request",
  404: "The tenant has nothing with this id",
  409: "The lesson is not at `if_version`, or the idempotency key was used for another kind of change",
  413: "A field is over 64 KiB, the request over 4 MiB, or its JSON over 64 levels deep",
  429: "Too many requests; see Retry-After",
  503: "The store is busy or down. A write may be sent again with the same `idempotency_key`",
};

function content(type: string, schema: z.ZodType): object {
  // Metadata is any JSON, which zod writes as a definition that refers to itself; in a document it is the empty schema.
  const { $schema, $defs, ...own } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  return { content: { [type]: { schema: JSON.parse(JSON.stringify(own), (_, part) => (part?.$ref ? {} : part)) } } };
}

const json = (schema: z.ZodType): object => content("application/json", schema);

function operation(operationId: string, summary: string, role: string, ok: object): object {
  const failures = Object.keys(ERROR_STATUSES).map((status) => [status, { $ref: `#/components/responses/${status}` }]);
  const responses = { 200: { description: "The reply", ...ok }, ...Object.fromEntries(failures) };
  return { operationId, summary, description: `Needs the role ${role}.`, "x-role": role, responses };
}

/** The OpenAPI document of the routes that are not MCP's, from the schemas that they use. */
export function openApiDocument(): object {
  const methods = Object.entries<MethodSpec>({ ...METHODS, hook: HOOK }).map(
    ([name, { role, input, output, summary }]) => [
      `/api/${name}`,
      { post: { ...operation(name, summary, role, json(output)), requestBody: { required: true, ...json(input) } } },
    ],
  );
  const text = { schema: { type: "string" } };
  const events = {
    ...operation("events", "Each change, as server-sent events", "read", content("text/event-stream", MemoryChange)),
    parameters: [
      { name: "project", in: "query", description: "Only this project, and global", ...text },
      { name: "denials", in: "query", description: "`true` adds an event named `denials` when they change", ...text },
      { name: "Last-Event-ID", in: "header", description: "Resume after this event", ...text },
    ],
  };
  const health = json(z.object({ status: z.enum(["ok", "unavailable"]) }));
  const responses = { 200: { description: "It does", ...health }, 503: { description: "It does not", ...health } };
  const failures = Object.entries(ERROR_STATUSES).map(([status, description]) => [
    status,
    { description, ...json(ErrorBody) },
  ]);

  return {
    openapi: "3.1.0",
    info: { title: "mistake-memory", version: VERSION },
    security: [{ token: [] }],
    paths: {
      ...Object.fromEntries(methods),
      "/api/events": { get: events },
      "/api/log": {
        get: {
          ...operation("log", "The log, as `export` writes it", "read", content("application/x-ndjson", z.string())),
          parameters: [{ name: "project", in: "query", ...text }],
        },
      },
      "/metrics": { get: operation("metrics", "Prometheus metrics", "read", content("text/plain", z.string())) },
      "/healthz": { get: { operationId: "health", summary: "Whether the store answers", security: [], responses } },
    },
    components: {
      securitySchemes: {
        token: { type: "http", scheme: "bearer", description: "Needed once the store has had a token" },
      },
      responses: Object.fromEntries(failures),
    },
  };
}
