import { parseCall } from "../../calls/parse-call.js";
import type { Call, ParsedCall } from "../../calls/parsed-call.js";
import type { StoredEvent } from "../../store/event.js";
import { extractCommand } from "../../text/command.js";

/** The call that a record is about: the one that the guard kept as its example, or else its action. */
export function exampleCall({ data: { action, metadata = {} } }: StoredEvent<"record">): Call {
  const { tool, example } = metadata;
  return {
    tool: typeof tool === "string" ? tool : "bash",
    action: typeof example === "string" ? example : extractCommand(action),
  };
}

/** Parses a stored call, whose folder is not kept. It is taken to have run at the top of a checkout that it names. */
export function parseStoredCall(call: Call, knownRoots: readonly string[]): ParsedCall {
  const named = knownRoots.filter((root) => call.action.includes(root)).sort((a, b) => b.length - a.length);
  const root = named[0] ?? knownRoots.at(-1) ?? "";
  return parseCall(call, { root, cwd: root });
}
