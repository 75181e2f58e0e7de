import { HOOK_EVENTS } from "../clients/hook-events.js";
import type { HookFormat } from "./clients.js";
import type { Draft } from "./draft.js";
import { addAt, removeAt } from "./formats/json-containers.js";
import { replace } from "./formats/json-edit.js";
import { childOf, type Node, nodeAt, type Path } from "./formats/json-tree.js";
import type { Launch } from "./launch.js";
import { SERVER_NAME } from "./names.js";
import { commandLine, quote, type Shell } from "./shell.js";

interface Hook {
  event: string;
  matcher: unknown;
  command: Node;
  /** What goes with it: its whole group, unless the user has put another hook there. */
  path: Path;
}

const eventCount = (text: string): number => nodeAt(text, ["hooks"])?.children?.length ?? 0;

export function addHooks(draft: Draft, format: HookFormat, launch: Launch, shell: Shell): void {
  const { adapter, grouped, fields, version } = format;
  const command = commandLine([launch.node, launch.cli, "hook", adapter, ...launch.flags], shell);
  const wanted = HOOK_EVENTS[adapter];
  const { vacancies, hooks } = draft.receipt;
  const find = (): Hook[] => ourHooks(draft, format, quote(launch.cli, shell));
  const same = (one: Pick<Hook, "event"> & { matcher?: unknown }) => (other: typeof one) =>
    one.event === other.event && one.matcher === other.matcher;

  if (version !== undefined && !nodeAt(draft.text, ["version"])) {
    draft.text = addAt(draft.text, vacancies, [], version, "version");
    draft.receipt.events_unversioned = eventCount(draft.text);
  }
  for (const { event, matcher } of wanted) {
    const found = find().find(same({ event, matcher }));
    if (found?.command.value === command) continue;
    const entry = grouped ? { matcher, hooks: [{ ...fields, command }] } : { command, matcher, ...fields };
    // In place, so that a time-out that the user changed stays.
    draft.text = found
      ? replace(draft.text, found.command, JSON.stringify(command))
      : addAt(draft.text, vacancies, ["hooks", event], entry);
    draft.changes.push({ change: found ? "update" : "add", entry: "hook", name: event, command });
  }
  // Twins, and events that an earlier version listened to.
  removeEach(
    draft,
    find().filter((hook, at, all) => !wanted.some(same(hook)) || all.findIndex(same(hook)) < at),
  );
  if (!hooks.includes(command)) hooks.push(command);
}

export function removeHooks(draft: Draft, format: HookFormat, launch: Launch, shell: Shell): void {
  removeEach(draft, ourHooks(draft, format, quote(launch.cli, shell)));
  const { vacancies, events_unversioned } = draft.receipt;
  // Hooks that the user has added since need the version too.
  if (events_unversioned !== undefined && eventCount(draft.text) <= events_unversioned)
    draft.text = removeAt(draft.text, vacancies, ["version"]);
}

function removeEach(draft: Draft, hooks: Hook[]): void {
  // From the end, so that the paths of the rest hold.
  for (const { path } of hooks.toReversed()) draft.text = removeAt(draft.text, draft.receipt.vacancies, path);
  for (const { event } of hooks) draft.changes.push({ change: "remove", entry: "hook", name: event });
}

/** Another tool may have a `cli.js hook claude` too, so the command must also be one that we wrote or name our install. */
export function ourHooks({ text, receipt }: Draft, { adapter, grouped }: HookFormat, cli: string): Hook[] {
  const installed = new RegExp(`${SERVER_NAME}[\\\\/]dist[\\\\/]cli\\.js'? hook ${adapter}(?: |$)`);
  const isOurs = (command: string): boolean =>
    receipt.hooks.includes(command) || command.includes(` ${cli} hook ${adapter}`) || installed.test(command);

  return (nodeAt(text, ["hooks"])?.children ?? []).flatMap(({ children: [key, list] = [] }) =>
    (list?.type === "array" ? (list.children ?? []) : []).flatMap((item, at) => {
      const event = String(key?.value);
      const members = grouped ? (childOf(item, "hooks")?.children ?? []) : [item];
      return members.flatMap((member, place) => {
        const command = childOf(member, "command");
        if (command?.type !== "string" || !isOurs(command.value)) return [];
        const path = members.length === 1 ? ["hooks", event, at] : ["hooks", event, at, "hooks", place];
        return [{ event, matcher: childOf(item, "matcher")?.value, command, path }];
      });
    }),
  );
}
