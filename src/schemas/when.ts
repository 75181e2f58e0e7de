import * as z from "zod";
import { sanitize, sanitizeJson } from "../text/sanitize.js";
import { WHEN_FIELDS, type When } from "./vocabulary.js";

const withFields = <Field extends z.ZodType>(field: Field) =>
  z.object(
    Object.fromEntries(WHEN_FIELDS.map((name) => [name, field.optional()])) as Record<keyof When, z.ZodOptional<Field>>,
  );

/** A `when` in a reply. */
export const ShownWhen = withFields(z.string());

/** A `when` that was checked elsewhere, as in an exported log. */
export const StoredWhen = withFields(z.string().max(1000).transform(sanitize));

const stringProperty = (description: string) => ({ type: "string", description });

/**
 * A `when` in a request. It takes any value, since a bad `when` must not keep its lesson from being stored:
 * `validateWhen` refuses it later, with the reason.
 */
export const uncheckedWhen = z
  .unknown()
  .transform((value): unknown => sanitizeJson(value))
  .optional()
  .meta({
    description: "Stop calls for which all given fields hold. No regex",
    type: "object",
    properties: {
      command: stringProperty("git push --force"),
      file: stringProperty("Glob of a file written"),
      content: stringProperty("Text written or passed"),
      tool: { type: "string" },
      branch: { type: "string" },
      folder: { type: "string" },
      unless_after: stringProperty("Command or tool that must pass first"),
      without: stringProperty("Flag or text it lacks"),
      except: stringProperty("Glob or command"),
      argument: stringProperty("amount > 100"),
      at: { enum: ["finish"], type: "string" },
    },
  }) as z.ZodOptional<z.ZodType<unknown, When | string>>;
