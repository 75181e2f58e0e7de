import { createHash, randomBytes } from "node:crypto";

const ALPHABET = "0123456789abcdefghjkmnpqrstvwxyz";

// An id starts with a letter for what it names, so that no client reads it as a number or a flag.
const ID_FORMATS = { event: ["e", 16], lesson: ["l", 12], node: ["n", 13], token: ["t", 10] } as const;
type IdKind = keyof typeof ID_FORMATS;

function formatId(kind: IdKind, bytes: Uint8Array): string {
  const [letter, length] = ID_FORMATS[kind];
  return letter + Array.from(bytes.subarray(0, length), (byte) => ALPHABET[byte % 32]).join("");
}

export function newId(kind: IdKind): string {
  return formatId(kind, randomBytes(16));
}

/** An id that comes out the same each time the log is applied. */
export function derivedId(kind: IdKind, ...from: string[]): string {
  return formatId(kind, createHash("sha256").update(from.join(" ")).digest());
}
