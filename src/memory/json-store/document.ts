import * as z from "zod";
import { type ErrorCode, MemoryError } from "../../runtime/errors.js";

const FORMAT = "mistake-memory-store";
const VERSION = 1;

/** Each tenant's section of the document. Only that of the tenant that opens it is read; the others are kept as they are. */
type Tenants = Map<string, unknown>;

const Document = z.object({
  version: z.literal(VERSION),
  tenants: z.custom<object>((value) => typeof value === "object" && value !== null && !Array.isArray(value)),
});

function refuseDocument(code: ErrorCode, name: string, what: string, advice: string): MemoryError {
  return new MemoryError(code, `${name} ${what}, and was left as it is. ${advice}.`);
}

export const damaged = (name: string, why: string): MemoryError =>
  refuseDocument("store_damaged", name, `is damaged (${why})`, "Mend it, restore a copy, or pass --store");

/** Reads what `load` gave: the text that was saved, as a string or bytes, or already parsed. */
export function readDocument(loaded: unknown, name: string): Tenants {
  const value =
    typeof loaded === "string" || loaded instanceof Uint8Array ? fromJson(loaded, name) : (loaded ?? undefined);
  if (value === undefined) return new Map();
  const { format, version } = Object(value);
  if (format !== FORMAT)
    throw refuseDocument(
      "store_foreign",
      name,
      "is not a store of mistake-memory",
      "If it holds lessons, bring them in with `import`; pass --store with another file",
    );
  if (typeof version === "number" && version > VERSION)
    throw refuseDocument(
      "store_too_new",
      name,
      `was written by a newer mistake-memory (version ${version})`,
      "Upgrade it, or pass --store",
    );
  const document = Document.safeParse(value);
  if (!document.success) throw damaged(name, 'it lacks "version" or "tenants"');
  return new Map(Object.entries(document.data.tenants));
}

export function writeDocument(tenants: Tenants): string {
  return `${JSON.stringify({ format: FORMAT, version: VERSION, tenants: Object.fromEntries(tenants) }, null, 2)}\n`;
}

function fromJson(loaded: string | Uint8Array, name: string): unknown {
  try {
    const text = (
      typeof loaded === "string" ? loaded : new TextDecoder("utf-8", { fatal: true }).decode(loaded)
    ).trim();
    return text === "" ? undefined : JSON.parse(text);
  } catch {
    // The parser's own message quotes the text, which may hold a secret.
    throw damaged(name, "it is not one whole JSON document in UTF-8");
  }
}
