import * as z from "zod";
import { hashText } from "../text/fingerprint.js";
import { redact } from "../text/redact.js";
import { sanitize, sanitizeJson } from "../text/sanitize.js";
import { ALL_PROJECTS, SOURCES } from "./vocabulary.js";

// Every text is sanitized here, as it is parsed, so no path into the store or to an embedder can skip that.

/** Required text; `what` tells a caller who left it out what to send. */
export function text(what: string) {
  const missing = `is required: send ${what}, as text.`;
  return z
    .string({ error: (issue) => (issue.input === undefined ? missing : undefined) })
    .transform(sanitize)
    .refine((value) => value !== "", missing);
}

export const optionalText = z
  .string()
  .transform((value) => sanitize(value) || undefined)
  .optional();

/** A short one-line name. */
export const name = z
  .string()
  .max(256)
  .transform((value) => sanitize(value).replace(/\s+/g, " "))
  .refine((value) => value !== "", "must not be empty.");

export const fraction = z.number().min(0).max(1);

export const readProjectField = name.optional().describe('Default: the current one; "*" for all');

export const writeProjectField = name
  .refine((value) => value !== ALL_PROJECTS, 'cannot be "*" for a change. Name one project, or "global".')
  .optional()
  .describe('Default: the current one; "global" applies everywhere');

export const tags = z
  .array(name)
  .max(32)
  .transform((list) => [...new Set(list.map((tag) => tag.toLowerCase()))])
  .optional();

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d:?\d\d)?)?$/i;

/** An ISO 8601 date or time, read as UTC unless it names a zone. Gives milliseconds. */
function isoTimeField(clockOfBareDate: string) {
  return z
    .string()
    .transform((value) => {
      const [, day = "", clock = clockOfBareDate, zone = "Z"] = ISO_TIME.exec(value.trim()) ?? [];
      return z.iso.date().safeParse(day).success ? Date.parse(`${day}T${clock}${zone}`) : Number.NaN;
    })
    .refine(Number.isFinite, "must be an ISO 8601 date or time, such as 2026-03-01 or 2026-03-01T14:30:00Z.")
    .optional();
}

/** A date with no time is the start of that day. */
export const time = isoTimeField("00:00");

/** For the end of a span: a date with no time includes that day. */
export const timeOrEndOfDay = isoTimeField("23:59:59.999");

export const asOf = timeOrEndOfDay.describe("ISO time: the memory as it was then");

/** Who made a change, and when. Every write accepts these, beyond the fields that its MCP tool lists. */
export const provenanceFields = {
  session: name.optional().describe("The agent session that it happened in"),
  source: z.enum(SOURCES).optional().describe("Who reports it"),
  at: time.describe("When it happened (ISO time); default: now"),
  idempotency_key: z
    .string()
    .max(256)
    // A mark in place of a secret would make two keys one.
    .transform((key) => (redact(key) === key ? key : hashText(key)))
    .optional()
    .describe("A retry with the same key counts once"),
};

const folder = z.string().max(4096).transform(sanitize).optional();

/** Who makes a tool call, and where. Its project and session are separate fields. */
export const callSiteFields = {
  cwd: folder.describe("The agent's working folder. It may be another machine's"),
  root: folder.describe("The top folder of the checkout; default: found from cwd"),
  agent: name.optional().describe("A subagent's id"),
  machine: name
    .optional()
    .describe(
      "An opaque id for the agent's machine; default: this one. Callers of a server that give none count as one machine",
    ),
  at: provenanceFields.at,
};

export const metadata = z
  .record(z.string(), z.json())
  .refine(
    (value) => Buffer.byteLength(JSON.stringify(value)) <= 8192,
    "is over the limit of 8 KiB of JSON. Keep it to a few short values.",
  )
  .transform((value) => sanitizeJson(value) as Record<string, unknown>)
  .optional()
  .describe("Small JSON object, such as file, commit or model");

/** A request as a program may write it: a time can also be a `Date`. */
export type Input<Schema extends z.ZodType> = {
  [Field in keyof z.input<Schema>]: Field extends "at" | "first_at" | "expires_at" | "as_of" | "since" | "until"
    ? z.input<Schema>[Field] | Date
    : z.input<Schema>[Field];
};

export const ifVersion = z.int().min(0).optional().describe("Refuse the write unless the lesson is at this version");
