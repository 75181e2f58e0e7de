import * as z from "zod";
import { MemoryError } from "../errors.js";
import { METHODS, type Method, type Reply } from "./methods.js";
import { parse } from "./parse.js";
import { parsePurge } from "./purge.js";

/** A method's request, checked and redacted. */
export type Request<Name extends Method> = z.output<(typeof METHODS)[Name]["input"]>;

/** Makes one call whose request has been read already. */
export type Send = <Name extends Method>(method: Name, request: Request<Name>) => Promise<Reply<Name>>;

export function readRequest<Name extends Method>(method: Name, given: unknown): Request<Name> {
  const input: z.ZodType = METHODS[method].input;
  if (method === "purge") return parsePurge(given) as Request<Name>;
  if (!(input instanceof z.ZodArray)) return parse(input as z.ZodObject, given) as Request<Name>;
  if (!Array.isArray(given))
    throw new MemoryError("invalid_argument", `${method} takes a list of {action, feedback} objects.`);
  return given.map((each, at) =>
    parse(input.element as z.ZodObject, each, { label: (field) => `"${field}" of the record at index ${at}` }),
  ) as Request<Name>;
}
