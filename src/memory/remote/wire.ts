import { randomUUID } from "node:crypto";
import { existsSync } from "node:fs";
import * as z from "zod";
import { METHODS, type Method } from "../../schemas/methods.js";
import { innerType } from "../../schemas/parse.js";
import { ALL_PROJECTS, DEFAULT_PROJECT } from "../../schemas/vocabulary.js";
import { thisMachine } from "../../settings/machine.js";
import { checkoutAround } from "../../settings/project.js";

type Fields = Record<string, unknown>;

/** The fields by which a server knows a request that it has already carried out. */
const RETRY_KEYS = ["idempotency_key", "call_id"];

/** A request that was parsed, and so redacted, as the body that a server will read to the same effect. */
export function toWire(method: Method, request: unknown, project: string | undefined): unknown {
  const { input } = METHODS[method];
  // For a purge, a project is what to delete, and only the caller may name that.
  const own = method === "purge" ? undefined : (project ?? ALL_PROJECTS);
  return input instanceof z.ZodArray
    ? (request as Fields[]).map((each) => body(input.element as z.ZodObject, each, own))
    : body(input, request as Fields, own);
}

function body({ shape }: z.ZodObject, request: Fields, project: string | undefined): Fields {
  const fields = { ...request };
  for (const [field, value] of Object.entries(request)) {
    const isTime = typeof value === "number" && field in shape && innerType(shape[field]) instanceof z.ZodString;
    if (isTime) fields[field] = new Date(value).toISOString();
  }
  // The project is always named, or the server would take its own.
  if (project && shape.project)
    fields.project ??= z.safeParse(shape.project, project).success ? project : DEFAULT_PROJECT;
  if ("machine" in shape) fields.machine ??= thisMachine();
  if (typeof fields.cwd === "string" && existsSync(fields.cwd)) fields.root ??= checkoutAround(fields.cwd);
  for (const key of RETRY_KEYS) if (key in shape) fields[key] ??= randomUUID();
  return fields;
}
