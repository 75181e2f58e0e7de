import { MemoryError } from "../runtime/errors.js";

export const MAX_FIELD_BYTES = 64 * 1024;
export const MAX_REQUEST_BYTES = 4 * 1024 * 1024;
export const MAX_HOOK_INPUT_BYTES = 32 * 1024 * 1024;
const MAX_JSON_DEPTH = 64;

export const REQUEST_TOO_LARGE = "The request is over the limit of 4 MiB. Send less at a time.";
export const HOOK_INPUT_TOO_LARGE =
  "The hook's input is over the limit of 32 MiB, so this call was neither checked nor learned from.";

/** Refuses a value that is too large or too deep to handle, before anything else looks at it. */
export function checkSize(label: string, value: unknown): void {
  checkJsonDepth(label, value);
  if (typeof value === "string" && Buffer.byteLength(value) > MAX_FIELD_BYTES) {
    throw new MemoryError(
      "too_large",
      `${label} is over the limit of 64 KiB. Send the part that matters, such as the head and tail of a long output.`,
    );
  }
}

export function checkJsonDepth(label: string, value: unknown, depth = 1): void {
  if (typeof value !== "object" || value === null) return;
  if (depth > MAX_JSON_DEPTH)
    throw new MemoryError(
      "too_large",
      `${label} is nested over the limit of ${MAX_JSON_DEPTH} levels. Send flatter JSON.`,
    );
  for (const inner of Object.values(value)) checkJsonDepth(label, inner, depth + 1);
}
