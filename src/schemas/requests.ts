import type * as z from "zod";
import { MemoryError } from "../errors.js";
import { METHODS, type Method } from "./methods.js";
import { parse } from "./parse.js";
import { parsePurge } from "./purge.js";
import { RecordRequest } from "./record.js";

/** A method's request, checked and redacted. */
export type Request<Name extends Method> = z.output<(typeof METHODS)[Name]["input"]>;

/** The methods whose requests take more than `parse`. */
const READERS: { [Name in Method]?: (input: unknown) => Request<Name> } = {
  purge: parsePurge,
  recordMany(input) {
    if (!Array.isArray(input))
      throw new MemoryError("invalid_argument", "recordMany takes a list of {action, feedback} objects.");
    return input.map((each, at) =>
      parse(RecordRequest, each, { label: (field) => `"${field}" of the record at index ${at}` }),
    );
  },
};

export function readRequest<Name extends Method>(method: Name, input: unknown): Request<Name> {
  return READERS[method]?.(input) ?? (parse(METHODS[method].input as z.ZodObject, input) as Request<Name>);
}
