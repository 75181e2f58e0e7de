import type { ToolCall } from "../schemas/tool-call.js";
import { asNonBlank } from "./transcript.js";

/** An id for a call in a client that gives it none, but gives every hook of one event the same timestamp. */
export function syntheticCallId(timestamp: unknown, call: ToolCall): string | undefined {
  const time = asNonBlank(timestamp);
  let hash = 0;
  for (const letter of call.tool + call.action) hash = (Math.imul(hash, 31) + letter.charCodeAt(0)) >>> 0;
  return time && `${time}-${hash}`;
}
