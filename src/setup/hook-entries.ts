import { isDeepStrictEqual } from "node:util";
import { HOOK_TOOL, type HookFormat, SERVER_NAME } from "../clients/client.js";
import { type JsonObject, objectOrEmpty } from "../clients/transcript.js";
import type { ConfigDraft } from "./draft.js";
import { addAt, removeAt, replaceValue } from "./formats/json-edit.js";
import { childOf, type Node, nodeAt, nodeValue, type Path } from "./formats/json-tree.js";
import { hookCommandLine } from "./hook-line.js";
import type { LaunchCommand } from "./launch.js";
import { spellingFor, splitCommandLine } from "./shell.js";

interface HookEntry {
  event: string;
  matcher: unknown;
  node: Node;
  /** None for a hook that calls the server. */
  command: string | undefined;
  /** What to delete to remove it: its whole group, unless the user has put another hook there. */
  path: Path;
}

const eventCount = (text: string): number => nodeAt(text, ["hooks"])?.children?.length ?? 0;

/** The fields that say what a hook runs. Any other, such as a time-out, the user may have changed. */
const RUN_FIELDS = ["type", "command", "server", "tool", "input"];

/** An `mcp_tool` hook for an event, if the client can send that event to a server. */
export function serverHookFor({ viaServer }: HookFormat, event: string, server = SERVER_NAME): JsonObject | undefined {
  const fields = viaServer?.fieldsByEvent[event];
  if (!fields) return undefined;
  const input = Object.fromEntries(["hook_event_name", ...fields].map((field) => [field, `\${${field}}`]));
  return { type: "mcp_tool", server, tool: HOOK_TOOL, input };
}

export function addHooks(draft: ConfigDraft, format: HookFormat, launch: LaunchCommand, viaServer: boolean): void {
  const { name, events, grouped, fields, version } = format;
  const command = hookCommandLine(launch, name, draft.shell);
  const { vacancies, hooks } = draft.receipt;
  const coversAllOf = (event: string) => (hook: HookEntry) => hook.event === event && hook.matcher === undefined;

  if (version !== undefined && !nodeAt(draft.text, ["version"])) {
    draft.text = addAt(draft.text, vacancies, [], version, "version");
    draft.receipt.events_unversioned = eventCount(draft.text);
  }
  for (const event of events) {
    const serverHook = viaServer ? serverHookFor(format, event) : undefined;
    const wanted = { ...fields, ...(serverHook ?? { command }) };
    const found = findOurHooks(draft, format, launch).find(coversAllOf(event));
    if (found) {
      // In place, since Codex knows the hooks that a user trusts by their position.
      const before = objectOrEmpty(structuredClone(nodeValue(found.node)));
      const usersFields = Object.entries(before).filter(([field]) => !RUN_FIELDS.includes(field));
      const after = { ...wanted, ...Object.fromEntries(usersFields) };
      if (isDeepStrictEqual(before, after)) continue;
      draft.text = replaceValue(draft.text, found.node, after);
    } else draft.text = addAt(draft.text, vacancies, ["hooks", event], grouped ? { hooks: [wanted] } : wanted);
    const change = found ? "update" : "add";
    draft.changes.push({ change, entry: "hook", name: event, command: serverHook ? undefined : command });
  }
  // Removes duplicates, and hooks for the events or matchers of an earlier version.
  const all = findOurHooks(draft, format, launch);
  const isStale = (hook: HookEntry): boolean =>
    !events.includes(hook.event) || hook !== all.find(coversAllOf(hook.event));
  removeEach(draft, all.filter(isStale));
  if (!hooks.includes(command)) hooks.push(command);
}

export function removeHooks(draft: ConfigDraft, format: HookFormat, launch: LaunchCommand): void {
  removeEach(draft, findOurHooks(draft, format, launch));
  const { vacancies, events_unversioned } = draft.receipt;
  // Hooks that the user has added since need the version too.
  if (events_unversioned !== undefined && eventCount(draft.text) <= events_unversioned)
    draft.text = removeAt(draft.text, vacancies, ["version"]);
}

function removeEach(draft: ConfigDraft, hooks: HookEntry[]): void {
  // From the end, so that the paths of the rest stay valid.
  for (const { path } of hooks.toReversed()) draft.text = removeAt(draft.text, draft.receipt.vacancies, path);
  for (const { event } of hooks) draft.changes.push({ change: "remove", entry: "hook", name: event });
}

/** Another tool may have a `cli.js hook NAME` too, so the command must also be one that we wrote or name our install. */
export function findOurHooks(draft: ConfigDraft, { name, grouped }: HookFormat, launch: LaunchCommand): HookEntry[] {
  const { text, receipt, shell } = draft;
  const isOurScript = (word: string): boolean =>
    spellingFor(shell, word) === spellingFor(shell, launch.cli) ||
    word.replaceAll("\\", "/").endsWith(`${SERVER_NAME}/dist/cli.js`);
  const isOurs = (command: string): boolean =>
    receipt.hooks.includes(command) ||
    splitCommandLine(command, shell).some(
      (word, at, words) => isOurScript(word) && words[at + 1] === "hook" && words[at + 2] === name,
    );

  return (nodeAt(text, ["hooks"])?.children ?? []).flatMap(({ children: [key, list] = [] }) =>
    (list?.type === "array" ? (list.children ?? []) : []).flatMap((item, at) => {
      const event = String(key?.value);
      const members = grouped ? (childOf(item, "hooks")?.children ?? []) : [item];
      return members.flatMap((member, index) => {
        const [command, server, tool] = ["command", "server", "tool"].map((key) => childOf(member, key)?.value);
        const callsOurServer = server === SERVER_NAME && tool === HOOK_TOOL;
        if (!(typeof command === "string" ? isOurs(command) : callsOurServer)) return [];
        const path = members.length === 1 ? ["hooks", event, at] : ["hooks", event, at, "hooks", index];
        return [{ event, matcher: childOf(item, "matcher")?.value, node: member, command, path }];
      });
    }),
  );
}
