import { type HookFormat, SERVER_NAME } from "../clients/client.js";
import type { ConfigDraft } from "./draft.js";
import { addAt, removeAt, replaceNode } from "./formats/json-edit.js";
import { childOf, type Node, nodeAt, type Path } from "./formats/json-tree.js";
import type { LaunchCommand } from "./launch.js";
import { commandLine, QUOTE_BY_SHELL } from "./shell.js";

interface HookEntry {
  event: string;
  matcher: unknown;
  command: Node;
  /** What to delete to remove it: its whole group, unless the user has put another hook there. */
  path: Path;
}

const eventCount = (text: string): number => nodeAt(text, ["hooks"])?.children?.length ?? 0;

export function addHooks(draft: ConfigDraft, format: HookFormat, launch: LaunchCommand): void {
  const { name, events, grouped, fields, version } = format;
  const command = commandLine([launch.node, launch.cli, "hook", name, ...launch.flags], draft.shell);
  const { vacancies, hooks } = draft.receipt;
  const coversAllOf = (event: string) => (hook: HookEntry) => hook.event === event && hook.matcher === undefined;

  if (version !== undefined && !nodeAt(draft.text, ["version"])) {
    draft.text = addAt(draft.text, vacancies, [], version, "version");
    draft.receipt.events_unversioned = eventCount(draft.text);
  }
  for (const event of events) {
    const found = findOurHooks(draft, format, launch).find(coversAllOf(event));
    if (found?.command.value === command) continue;
    const entry = grouped ? { hooks: [{ ...fields, command }] } : { command, ...fields };
    // In place, so that a timeout that the user changed stays.
    draft.text = found
      ? replaceNode(draft.text, found.command, JSON.stringify(command))
      : addAt(draft.text, vacancies, ["hooks", event], entry);
    draft.changes.push({ change: found ? "update" : "add", entry: "hook", name: event, command });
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
  const cli = QUOTE_BY_SHELL[shell](launch.cli);
  const installed = new RegExp(`${SERVER_NAME}[\\\\/]dist[\\\\/]cli\\.js'? hook ${name}(?: |$)`);
  const isOurs = (command: string): boolean =>
    receipt.hooks.includes(command) || command.includes(` ${cli} hook ${name}`) || installed.test(command);

  return (nodeAt(text, ["hooks"])?.children ?? []).flatMap(({ children: [key, list] = [] }) =>
    (list?.type === "array" ? (list.children ?? []) : []).flatMap((item, at) => {
      const event = String(key?.value);
      const members = grouped ? (childOf(item, "hooks")?.children ?? []) : [item];
      return members.flatMap((member, index) => {
        const command = childOf(member, "command");
        if (command?.type !== "string" || !isOurs(command.value)) return [];
        const path = members.length === 1 ? ["hooks", event, at] : ["hooks", event, at, "hooks", index];
        return [{ event, matcher: childOf(item, "matcher")?.value, command, path }];
      });
    }),
  );
}
