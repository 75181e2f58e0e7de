import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import type { ServerFormat } from "./clients.js";
import type { Draft } from "./draft.js";
import { splice } from "./formats/config-text.js";
import type { Launch } from "./launch.js";
import { SERVER_NAME } from "./names.js";
import type { Syntax } from "./server-syntaxes.js";
import { commandLine, type Shell } from "./shell.js";

/** An entry as init writes it. Any other under our name (a URL, a container, a wrapper) is the user's own. */
const Ours = z.object({
  command: z.string(),
  args: z.tuple([z.string().endsWith("cli.js"), z.literal("serve")], z.string()),
});

export function addServer(draft: Draft, syntax: Syntax, format: ServerFormat, launch: Launch, shell: Shell): void {
  const { key, fields } = format;
  const wanted = { command: launch.node, args: [launch.cli, "serve", ...launch.flags] };
  const command = commandLine([wanted.command, ...wanted.args], shell);
  const found = syntax.read(draft, key);
  const ours = Ours.safeParse(found).data;

  if (found === undefined) {
    draft.text = syntax.add(draft, key, { ...fields, ...wanted });
    draft.receipt.server = "added";
    draft.changes.push({ change: "add", entry: "server", name: SERVER_NAME, command });
  } else if (!ours) {
    draft.notes.push(`Your own "${SERVER_NAME}" server entry stays. Remove it if init is to write one.`);
  } else if (!isDeepStrictEqual(ours, wanted)) {
    const sources = Object.entries(wanted).map(([field, value]) => [field, syntax.source(field, value)]);
    const earlier = swapFields(draft, syntax, key, Object.fromEntries(sources));
    draft.receipt.server ??= earlier;
    draft.changes.push({ change: "update", entry: "server", name: SERVER_NAME, command });
    // Without its --store, a client would seem to have lost its lessons.
    const dropped = ours.args
      .flatMap((word) => /^--[a-z-]+/.exec(word) ?? [])
      .filter((flag) => !wanted.args.includes(flag));
    if (dropped.length > 0) draft.notes.push(`This drops ${dropped.join(", ")}. To keep a setting, give it to init.`);
  }
}

export function removeServer(draft: Draft, syntax: Syntax, { key }: ServerFormat): void {
  const found = syntax.read(draft, key);
  if (found === undefined) return;
  const { server } = draft.receipt;

  if (!Ours.safeParse(found).success) {
    draft.notes.push(`Your own "${SERVER_NAME}" server entry stays: init did not write it.`);
  } else if (typeof server === "object") {
    swapFields(draft, syntax, key, server);
    draft.changes.push({ change: "update", entry: "server", name: SERVER_NAME });
    draft.notes.push("The server entry was there before init, and goes back to what it was.");
  } else {
    draft.text = syntax.remove(draft, key);
    draft.changes.push({ change: "remove", entry: "server", name: SERVER_NAME });
  }
}

/** Field by field, so that an `env` that the user gave the entry stays. Gives the sources that it replaced. */
function swapFields(
  draft: Draft,
  syntax: Syntax,
  key: string,
  sources: Record<string, string>,
): Record<string, string> {
  const earlier: Record<string, string> = {};
  for (const [field, source] of Object.entries(sources)) {
    const { start, end } = syntax.span(draft, key, field);
    earlier[field] = draft.text.slice(start, end);
    draft.text = splice(draft.text, start, end, source);
  }
  return earlier;
}
