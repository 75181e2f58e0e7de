import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import * as z from "zod";
import { closingLineCount } from "../export/log-format.js";
import { inspectCheckout } from "../rules/files/file-breaches.js";
import { MemoryError } from "../runtime/errors.js";
import { trackInFlight } from "../runtime/in-flight.js";
import { createLog } from "../runtime/log.js";
import {
  type CallMethod,
  METHODS,
  type Method,
  type ParsedRequest,
  parseRequest,
  type Reply,
  type SendParsedRequest,
} from "../schemas/methods.js";
import { unwrapSchema } from "../schemas/parse.js";
import { ALL_PROJECTS, DEFAULT_PROJECT } from "../schemas/vocabulary.js";
import { machineId } from "../settings/machine.js";
import { findCheckoutRoot } from "../settings/project.js";
import type { Settings } from "../settings/schema.js";
import { isSwitchedOff } from "../settings/switched-off.js";
import { redactStored } from "../text/redact-stored.js";
import { createMemory, type MemoryHandle } from "./handle.js";
import { followChanges } from "./remote-changes.js";
import { connectToServer, type ServerConnection, ServerError } from "./server-connection.js";

/** The remote form of a memory. Requests are validated and redacted here, before they leave the machine. */
export function openRemote(settings: Settings, projectIsChosen: boolean): MemoryHandle {
  const log = createLog(settings.log_level, settings.log_format);
  const server = connectToServer(settings, log);
  const changes = followChanges(server, log);
  const calls = trackInFlight();

  const send: SendParsedRequest = (method, request) =>
    calls.run(async () => {
      const body = await requestBody(method, request, settings);
      await changes.ready();
      // The server may be of an earlier release, which knew fewer secrets.
      const reply = redactStored(await withRetries(method, () => server.post(method, body))) as Reply<typeof method>;
      if (method !== "projects") return reply;
      // The current project is this client's, and not the server's.
      return { ...reply, current: settings.project === ALL_PROJECTS ? null : (settings.project ?? null) };
    });
  const call: CallMethod = async (method, request) => send(method, parseRequest(method, request));
  const close = async (): Promise<void> => {
    await calls.drain();
    changes.stop();
    await server.close();
  };
  return {
    call,
    send,
    settings,
    log,
    projectIsChosen,
    memory: createMemory(call, log, { subscribe: changes.subscribe, close }),
    exportLog: (project) => fetchLog(server, project),
    // The model is the server's.
    warmUp: async () => {},
    stopWaitingForModel() {},
  };
}

type Fields = Record<string, unknown>;

/** The fields by which a server recognises a retry of a request that it has already carried out. */
const IDEMPOTENCY_FIELDS = ["idempotency_key", "call_id"];

/** Turns a parsed, and so redacted, request into the JSON body that a server will parse to the same effect. */
async function requestBody(method: Method, request: unknown, settings: Settings): Promise<Fields | Fields[]> {
  const { input } = METHODS[method];
  // For a purge, a project is what to delete, and only the caller may name that.
  const project = method === "purge" ? undefined : (settings.project ?? ALL_PROJECTS);
  if (input instanceof z.ZodArray)
    return (request as Fields[]).map((each) => toJsonFields(input.element as z.ZodObject, each, project));
  // A server cannot read this machine's branch and instruction files.
  const check = method === "check" || method === "noteBlocked" ? (request as ParsedRequest<"check">) : undefined;
  const onDisk = check?.cwd ? await inspectCheckout(check, check.cwd, settings) : {};
  // As for a hook, this machine's settings count, and not the server's.
  const mode = check && {
    guard_mode: isSwitchedOff(check.cwd, check.project ?? settings.project)
      ? "off"
      : (check.guard_mode ?? settings.guard_mode),
  };
  return toJsonFields(input, { ...onDisk, ...(request as Fields), ...mode }, project);
}

/** Writes times as text again, and fills in each default that the server would take from its own machine. */
function toJsonFields({ shape }: z.ZodObject, request: Fields, project: string | undefined): Fields {
  const fields = { ...request };
  for (const [field, value] of Object.entries(request)) {
    const isTime = typeof value === "number" && field in shape && unwrapSchema(shape[field]) instanceof z.ZodString;
    if (isTime) fields[field] = new Date(value).toISOString();
  }
  if (project && shape.project)
    fields.project ??= z.safeParse(shape.project, project).success ? project : DEFAULT_PROJECT;
  if ("machine" in shape) fields.machine ??= machineId();
  if (typeof fields.cwd === "string" && existsSync(fields.cwd)) fields.root ??= findCheckoutRoot(fields.cwd);
  for (const key of IDEMPOTENCY_FIELDS) if (key in shape) fields[key] ??= randomUUID();
  return fields;
}

/** Enough for a proxy to pass over a dead replica, or for a database to restart. */
const RETRY_DELAYS_MS = [50, 200, 750, 2000];
const MAX_RATE_LIMIT_RETRIES = 10;
const MAX_RETRY_DELAY_MS = 60_000;
/** An agent waits for these on every step, and can go on without them. */
const RETRIED_ONCE: readonly Method[] = ["check", "observe", "noteBlocked"];
/** These have no idempotency key, so they are not sent again if the server may have carried them out. */
const NOT_IDEMPOTENT: readonly Method[] = ["prune", "purge", "renameProject"];

/** Sends a request again while that may help and can do no harm. */
async function withRetries<Result>(method: Method, send: () => Promise<Result>): Promise<Result> {
  const delaysMs = RETRY_DELAYS_MS.slice(0, RETRIED_ONCE.includes(method) ? 1 : undefined);
  let rateLimitRetries = 0;
  const nextDelayMs = ({ code, delivery, retryAfterMs = 1000 }: ServerError): number | undefined => {
    if (code === "rate_limited") return rateLimitRetries++ < MAX_RATE_LIMIT_RETRIES ? retryAfterMs : undefined;
    const isSafe = delivery === "unsent" || (delivery === "unknown" && !NOT_IDEMPOTENT.includes(method));
    return isSafe ? delaysMs.shift() : undefined;
  };
  for (;;) {
    try {
      return await send();
    } catch (error) {
      const delayMs = error instanceof ServerError ? nextDelayMs(error) : undefined;
      if (delayMs === undefined || delayMs > MAX_RETRY_DELAY_MS) throw error;
      await setTimeout(delayMs * (1 + Math.random() / 4));
    }
  }
}

/** The lines of a server's event log. It throws if they break off. */
async function* fetchLog(server: ServerConnection, project: string | undefined): AsyncGenerator<string> {
  const { body } = await server.stream(`log?${new URLSearchParams(project ? { project } : {})}`);
  let last = "{}";
  try {
    for await (last of createInterface({ input: body })) yield `${JSON.stringify(redactStored(JSON.parse(last)))}\n`;
    if (closingLineCount(JSON.parse(last)) === undefined) throw new Error("it has no closing line");
  } catch (cause) {
    throw new MemoryError("store_unreachable", "The server's log broke off. Export it again.", { cause });
  }
}
