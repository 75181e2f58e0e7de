// `init --wrap` puts our command in front of the other servers in a config. An entry's own command and arguments stay
// in it as they were written, so that taking ours out gives back the same bytes.

import { basename } from "node:path";
import * as z from "zod";
import { SERVER_NAME } from "../clients/client.js";
import type { ConfigDraft } from "./draft.js";
import { splice } from "./formats/config-text.js";
import { addAt, removeAt, replaceNode } from "./formats/json-edit.js";
import { endOf, type Node, nodeAt, nodeValue, type Path, sourceTextOf } from "./formats/json-tree.js";
import { type LaunchCommand, launchWords } from "./launch.js";
import { commandLine } from "./shell.js";

/** A server that is reached by a URL has no command, and is left alone. */
const StdioEntry = z.object({
  command: z.string().min(1),
  args: z.array(z.string()).default([]),
  env: z.record(z.string(), z.unknown()).catch({}),
});

/** A word that starts mistake-memory: as a program, a package or an image, or by the path of its script. */
const OUR_PROGRAM =
  /^(?:[\w.:-]+\/)*mistake-memory(?:[@:][\w.^~-]+)?$|mistake-memory(?:[\\/]dist[\\/]cli\.js|-launcher[\\/].*)$/;

/** Wraps each server. Without `wrapsNew`, it only brings those that init has wrapped before up to date. */
export function wrapServers(draft: ConfigDraft, key: string, launch: LaunchCommand, wrapsNew: boolean): void {
  for (const name of serverNames(draft, key)) {
    const [path, before] = [[key, name], draft.text];
    const wasWrapped = unwrap(draft, path, name);
    const entry = entryAt(draft, path);
    if (!entry || !(wasWrapped || wrapsNew) || startsUs(entry, launch)) continue;

    // The launcher is a shell script, and a shell may drop a variable whose name it could not use.
    const isShellSafe = Object.keys(entry.env).every((variable) => /^[A-Za-z_]\w*$/.test(variable));
    const words = launchWords(isShellSafe ? launch : { ...launch, launcher: undefined }, "wrap", `--name=${name}`);
    wrap(draft, path, name, [...words, "--"]);
    // The server's own arguments are not shown, since they may hold a secret.
    const command = `${commandLine([...words, "--", basename(entry.command)], draft.shell)} …`;
    if (draft.text !== before) draft.changes.push({ change: "update", entry: "server", name, command });
  }
}

export function unwrapServers(draft: ConfigDraft, key: string): void {
  for (const name of serverNames(draft, key))
    if (unwrap(draft, [key, name], name)) draft.changes.push({ change: "update", entry: "server", name });
}

const serverNames = ({ text }: ConfigDraft, key: string): string[] =>
  Object.keys(Object(nodeValue(nodeAt(text, [key])))).filter((name) => name !== SERVER_NAME);

const entryAt = ({ text }: ConfigDraft, path: Path) => StdioEntry.safeParse(nodeValue(nodeAt(text, path))).data;

const startsWrap = (args: string[]): boolean =>
  args.some((word, at) => /cli\.js$/.test(word) && args[at + 1] === "wrap");

/** Whether an entry is our own server under another name, or one that its user has wrapped. */
function startsUs({ command, args }: z.output<typeof StdioEntry>, { cli }: LaunchCommand): boolean {
  const words = [basename(command).replace(/\.cmd$/i, ""), ...args];
  return startsWrap(args) || words.some((word) => word === cli || OUR_PROGRAM.test(word));
}

function wrap(draft: ConfigDraft, path: Path, name: string, [program, ...ours]: string[]): void {
  const hadArgs = nodeAt(draft.text, [...path, "args"]) !== undefined;
  if (!hadArgs) draft.text = addAt(draft.text, {}, path, [], "args");
  draft.receipt.wrapped[name] = { hadArgs };
  const node = (field: string): Node => nodeAt(draft.text, [...path, field]) as Node;

  const sources = [...ours.map((word) => JSON.stringify(word)), sourceTextOf(draft.text, node("command"))];
  const [first] = node("args").children ?? [];
  const start = first?.offset ?? node("args").offset + 1;
  const separator = `,${/\r?\n[ \t]*$/.exec(draft.text.slice(node("args").offset, start))?.[0] ?? " "}`;
  draft.text = splice(draft.text, start, start, sources.join(separator) + (first ? separator : ""));
  draft.text = replaceNode(draft.text, node("command"), JSON.stringify(program));
}

/** Gives false, and changes nothing, unless init wrapped the entry. Its launcher shows that even if the receipt is lost. */
function unwrap(draft: ConfigDraft, path: Path, name: string): boolean {
  const { args = [] } = entryAt(draft, path) ?? {};
  const noted = Object.hasOwn(draft.receipt.wrapped, name) ? draft.receipt.wrapped[name] : undefined;
  const nodes = nodeAt(draft.text, [...path, "args"])?.children ?? [];
  const [command, next] = args.includes("--") ? nodes.slice(args.indexOf("--") + 1) : [];
  if (!command || !startsWrap(args) || !(noted || args[0]?.endsWith("launch.sh"))) return false;

  const source = sourceTextOf(draft.text, command);
  draft.text = splice(draft.text, (nodes[0] as Node).offset, next?.offset ?? endOf(command));
  draft.text = replaceNode(draft.text, nodeAt(draft.text, [...path, "command"]) as Node, source);
  if (!next && noted?.hadArgs === false) draft.text = removeAt(draft.text, {}, [...path, "args"]);
  return true;
}
