import { type Command, Option } from "commander";
import * as z from "zod";
import { innerType } from "../schemas/parse.js";
import { flagOf } from "../settings/gather.js";

/** A flag for each field of a schema. Their values stay text: the schema reads them, as it does for every way in. */
export function optionsFor(schema: z.ZodObject, except: readonly string[] = []): Option[] {
  return Object.entries(schema.shape)
    .filter(([field]) => !except.includes(field))
    .map(([field, type]) => {
      const inner = innerType(type);
      const choices = inner instanceof z.ZodEnum && `one of ${inner.options.join(", ")}`;
      const preset = type instanceof z.ZodDefault && `default: ${type.def.defaultValue}`;
      const help = [
        type.description,
        choices,
        inner instanceof z.ZodArray && "separated by commas",
        inner instanceof z.ZodUnknown && "as JSON",
        preset,
      ]
        .filter(Boolean)
        .join("; ");
      if (inner instanceof z.ZodBoolean) return new Option(flagOf(field), help);
      const option = new Option(`${flagOf(field)} <${inner instanceof z.ZodNumber ? "number" : "value"}>`, help);
      return inner instanceof z.ZodArray
        ? option.argParser((value, earlier?: string) => (earlier ? `${earlier},${value}` : value))
        : option;
    });
}

/** The values given for a schema's fields, under the fields' own names. */
export function valuesFor(schema: z.ZodObject, command: Command): Record<string, unknown> {
  const given = command.optsWithGlobals();
  const camel = (field: string): string => field.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(
    Object.keys(schema.shape).flatMap((field) => (camel(field) in given ? [[field, given[camel(field)]]] : [])),
  );
}
