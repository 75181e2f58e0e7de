import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { SERVER_NAME, type ServerFormat } from "../clients/client.js";
import { isJsonObject } from "../runtime/json.js";
import type { ConfigDraft } from "./draft.js";
import { ConfigError, type Span, splice } from "./formats/config-text.js";
import { addAt, removeAt } from "./formats/json-edit.js";
import { endOf, nodeAt, nodeValue } from "./formats/json-tree.js";
import { appendTable, fieldSource, fieldSpan, removeTable, tableAt } from "./formats/toml-table.js";
import { type LaunchCommand, launchWords } from "./launch.js";
import { commandLine } from "./shell.js";

/** An entry as init writes it. Any other under our name (a URL, a container, a wrapper) is the user's own. */
const OurEntry = z.object({
  command: z.string(),
  args: z.array(z.string()).refine((args) => {
    const [cli, command] = args[0]?.endsWith("launch.sh") ? args.slice(2) : args;
    return cli?.endsWith("cli.js") && command === "serve";
  }),
});

/** Ours, with nothing that the user has added to switch it off or to hide its tools. */
const UsableEntry = OurEntry.extend({ enabled: z.literal(true).optional(), enabled_tools: z.undefined().optional() });

/** Whether the config starts a server that can answer hooks. */
export const startsOurServer = (draft: ConfigDraft): boolean =>
  draft.server !== undefined && UsableEntry.safeParse(readServer(draft, draft.server)).success;

export const isToml = (file: string): boolean => file.endsWith(".toml");

/** The entry under our name, whoever wrote it. A command that is one list is given as `command` and `args`. */
export function readServer({ file, text }: ConfigDraft, { key, commandIsList }: ServerFormat): unknown {
  const entry = isToml(file) ? tableAt(text, [key, SERVER_NAME]) : nodeValue(nodeAt(text, [key, SERVER_NAME]));
  if (!commandIsList || !isJsonObject(entry)) return entry;
  const [command, ...args] = Array.isArray(entry.command) ? entry.command : [];
  return { ...entry, command, args };
}

export function addServer(draft: ConfigDraft, format: ServerFormat, launch: LaunchCommand): void {
  const { file, shell, text, receipt } = draft;
  const { key, fields } = format;
  const [program = "", ...args] = launchWords(launch, "serve");
  const wanted = { command: program, args };
  const written = format.commandIsList ? { command: [program, ...args] } : wanted;
  const command = commandLine([wanted.command, ...wanted.args], shell);
  const found = readServer(draft, format);
  const ours = OurEntry.safeParse(found).data;

  if (found === undefined) {
    const entry = { ...fields, ...written };
    draft.text = isToml(file)
      ? appendTable(text, [key, SERVER_NAME], entry)
      : addAt(text, receipt.vacancies, [key], entry, SERVER_NAME);
    receipt.server = "added";
    draft.changes.push({ change: "add", entry: "server", name: SERVER_NAME, command });
  } else if (!ours) {
    draft.notes.push(`Your own "${SERVER_NAME}" server entry stays. Remove it if init is to write one.`);
  } else if (!isDeepStrictEqual(ours, wanted)) {
    const sources = Object.entries(written).map(([field, value]) => [
      field,
      isToml(file) ? fieldSource(field, value) : JSON.stringify(value),
    ]);
    const replaced = replaceFields(draft, key, Object.fromEntries(sources));
    receipt.server ??= replaced;
    draft.changes.push({ change: "update", entry: "server", name: SERVER_NAME, command });
    // Without its --store, a client would seem to have lost its lessons.
    const dropped = ours.args
      .flatMap((word) => /^--[a-z-]+/.exec(word) ?? [])
      .filter((flag) => !wanted.args.includes(flag));
    if (dropped.length > 0) draft.notes.push(`This drops ${dropped.join(", ")}. To keep a setting, give it to init.`);
  }
}

export function removeServer(draft: ConfigDraft, format: ServerFormat): void {
  const { file, text, receipt } = draft;
  const found = readServer(draft, format);
  if (found === undefined) return;

  if (!OurEntry.safeParse(found).success) {
    draft.notes.push(`Your own "${SERVER_NAME}" server entry stays: init did not write it.`);
  } else if (typeof receipt.server === "object") {
    replaceFields(draft, format.key, receipt.server);
    draft.changes.push({ change: "update", entry: "server", name: SERVER_NAME });
    draft.notes.push("The server entry was there before init, and goes back to what it was.");
  } else {
    const path = [format.key, SERVER_NAME];
    draft.text = isToml(file) ? removeTable(text, path) : removeAt(text, receipt.vacancies, path);
    draft.changes.push({ change: "remove", entry: "server", name: SERVER_NAME });
  }
}

/** Replaces the source text of single fields, so that an `env` that the user added stays. Gives what it replaced. */
function replaceFields(draft: ConfigDraft, key: string, sources: Record<string, string>): Record<string, string> {
  const replaced: Record<string, string> = {};
  for (const [field, source] of Object.entries(sources)) {
    const { start, end } = locateField(draft, key, field);
    replaced[field] = draft.text.slice(start, end);
    draft.text = splice(draft.text, start, end, source);
  }
  return replaced;
}

function locateField({ file, text }: ConfigDraft, key: string, field: string): Span {
  if (isToml(file)) return fieldSpan(text, [key, SERVER_NAME], field);
  const node = nodeAt(text, [key, SERVER_NAME, field]);
  if (!node) throw new ConfigError(`has a "${SERVER_NAME}" server with no "${field}"`);
  return { start: node.offset, end: endOf(node) };
}
