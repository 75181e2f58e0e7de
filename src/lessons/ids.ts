import { createHash, randomBytes } from "node:crypto";

const ALPHABET = "0123456789abcdefghjkmnpqrstvwxyz";

// An id starts with a letter for what it names, so that no client reads it as a number or a flag.
const FORMS = { event: ["e", 16], lesson: ["l", 12], node: ["n", 13], token: ["t", 10] } as const;
type Named = keyof typeof FORMS;

function spell(named: Named, bytes: Uint8Array): string {
  const [letter, length] = FORMS[named];
  return letter + Array.from(bytes.subarray(0, length), (byte) => ALPHABET[byte % 32]).join("");
}

export function newId(named: Named): string {
  return spell(named, randomBytes(16));
}

/** An id that comes out the same each time the log is applied. */
export function derivedId(named: Named, ...from: string[]): string {
  return spell(named, createHash("sha256").update(from.join(" ")).digest());
}
