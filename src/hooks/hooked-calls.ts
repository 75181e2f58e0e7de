// A client with hooks may also use a server behind `wrap`. The hook sees each call first, and leaves a small file for
// it. `wrap` then stands aside, so that the call is denied once and counted once. Without these files a call is
// at worst guarded twice, so no trouble with them is a reason to fail.

import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { HookEvent } from "../clients/hook-adapter.js";
import type { Advice } from "../guard/agent-event.js";
import { ignoringErrors } from "../runtime/ignoring-errors.js";
import { isJsonObject, parseJson } from "../runtime/json.js";
import type { ToolCall } from "../schemas/tool-call.js";
import { userFolders } from "../settings/machine.js";
import { ageOf, fileNameFor, makePrivateFolder, touch } from "./outage/outage-folder.js";

/** The client may ask the person for permission between its hook and the call. */
const MAX_AGE_MS = 60 * 60_000;

const folder = (): string => join(userFolders().cache, "hooked-calls");

/** Hooks leave no files until `wrap` has called this on the machine. It also deletes those that were never taken. */
export function startNotingHookedCalls(): void {
  ignoringErrors(() => {
    makePrivateFolder(folder());
    for (const file of readdirSync(folder()).map((name) => join(folder(), name)))
      if (ageOf(file) > MAX_AGE_MS) rmSync(file, { force: true });
  });
}

/** Notes the call that a hook lets run, and forgets those that have ended. */
export function noteHookedCalls(store: string, { call, results = [] }: HookEvent, advice: Advice = {}): void {
  const ended = results.filter(mayBeOfServer);
  const starts = call && mayBeOfServer(call) && !advice.deny;
  if ((!starts && ended.length === 0) || !existsSync(folder())) return;
  ignoringErrors(() => {
    for (const { action } of ended) rmSync(fileOf(store, action), { force: true });
    if (starts) touch(fileOf(store, advice.rewrite ?? call.action), lettersOf(call.tool));
  });
}

/** Whether a hook with the same store has just let this call run. `tool` is the server's own name for it. */
export function wasHooked(store: string, { tool, action }: ToolCall): boolean {
  const isNoted = ignoringErrors(() => {
    const file = fileOf(store, action);
    if (ageOf(file) > MAX_AGE_MS || !readFileSync(file, "utf8").endsWith(lettersOf(tool))) return false;
    rmSync(file);
    return true;
  });
  return isNoted ?? false;
}

/** Every client puts a prefix and some separator before the name of a server's tool. */
const mayBeOfServer = ({ tool, action }: ToolCall): boolean => /[\W_]/.test(tool) && action.startsWith("{");

const lettersOf = (tool: string): string => tool.toLowerCase().replace(/[\W_]/g, "");

function fileOf(store: string, action: string): string {
  // A client may reorder the keys, and Gemini CLI adds an argument of its own.
  const canonical = JSON.stringify(parseJson(action), (key, value: unknown) => {
    if (key === "wait_for_previous") return undefined;
    return isJsonObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
  });
  return join(folder(), fileNameFor(`${store} ${canonical}`));
}
