import { type Command, Option } from "commander";
import * as z from "zod";
import { parseArguments, unwrapSchema } from "../schemas/parse.js";
import { flagForSetting } from "../settings/raw-settings.js";

/** A flag for each field of a schema. Their values stay text: the schema parses them, as it does any request. */
export function optionsFor(schema: z.ZodObject, except: readonly string[] = []): Option[] {
  return Object.entries(schema.shape)
    .filter(([field]) => !except.includes(field))
    .map(([field, type]) => {
      const inner = unwrapSchema(type);
      const choices = inner instanceof z.ZodEnum && `one of ${inner.options.join(", ")}`;
      const defaultValue = type instanceof z.ZodDefault && `default: ${type.def.defaultValue}`;
      const help = [
        type.description,
        choices,
        inner instanceof z.ZodArray && "separated by commas",
        inner instanceof z.ZodUnknown && "as JSON",
        defaultValue,
      ]
        .filter(Boolean)
        .join("; ");
      if (inner instanceof z.ZodBoolean) return new Option(flagForSetting(field), help);
      const option = new Option(
        `${flagForSetting(field)} <${inner instanceof z.ZodNumber ? "number" : "value"}>`,
        help,
      );
      return inner instanceof z.ZodArray
        ? option.argParser((value, earlier?: string) => (earlier ? `${earlier},${value}` : value))
        : option;
    });
}

export function addOptions(command: Command, schema: z.ZodObject, except?: readonly string[]): void {
  for (const option of optionsFor(schema, except)) command.addOption(option);
}

/** Validates the values given for a schema's fields. An error names the flag, and not the field. */
export function parseOptions<Schema extends z.ZodObject>(schema: Schema, command: Command): z.output<Schema> {
  return parseArguments(schema, optionValues(schema, command), { label: flagForSetting });
}

/** The values given for a schema's fields, under the fields' own names. */
export function optionValues(schema: z.ZodObject, command: Command): Record<string, unknown> {
  const given = command.optsWithGlobals();
  const camel = (field: string): string => field.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
  return Object.fromEntries(
    Object.keys(schema.shape).flatMap((field) => (camel(field) in given ? [[field, given[camel(field)]]] : [])),
  );
}
