import { isJsonObject, parseJson } from "../runtime/json.js";
import { writesOfPatch } from "./file-writes.js";
import type { FileWrite, ToolArgument } from "./parsed-call.js";
import { withoutServer } from "./tool-names.js";

/** Arguments that say what a tool is to do. */
const VERB = /^(?:command|cmd|action|op|operation|method|mode)$/i;
const PATH = /^(?:\w*(?:path|file|filename)|dir|directory)$/i;
const NEW_TEXT = /(?:^|\.)(?:contents?|file_text|text|new_?(?:str|string|text|source)|code_edit)$/i;
const OLD_TEXT = /(?:^|\.)old_?(?:str|string|text)$/i;
const WRITING = /write|edit|create|replace|insert|append|patch|save|delete|remove|move/i;
const READING = /(?:^|[^a-z])(?:read|view|get|list|ls|search|grep|glob|find|fetch|show|todo|task)/i;
const MAX_ARGUMENTS = 60;

export interface ToolArguments {
  arguments: ToolArgument[];
  toolHead: string;
  /** The argument that names a file or a folder. */
  path: { name: string; value: string } | undefined;
  /** With their paths as written. */
  writes: FileWrite[];
  isReadOnly: boolean;
}

/** Reads the arguments of a tool that takes JSON: a file, search, skill or MCP tool. */
export function parseToolArguments(tool: string, given: Record<string, unknown>): ToolArguments {
  const all = flatten(given, "", 3).slice(0, MAX_ARGUMENTS);
  const texts = all.flatMap(({ name, value }) => (typeof value === "string" ? [{ name, value }] : []));
  const verbs = texts.filter(({ name, value }) => VERB.test(name) && /^[\w-]{1,32}$/.test(value));
  const toolHead = [tool, ...verbs.map(({ value }) => value)].join(" ");
  const path = texts.find(({ name, value }) => PATH.test(name) && !value.includes("\n"));
  const joined = (names: RegExp): string =>
    texts.flatMap(({ name, value }) => (names.test(name) ? [value] : [])).join("\n");

  // An MCP server's name says nothing about what its tool does.
  const job = withoutServer(toolHead);
  const isReadOnly = READING.test(job);
  const writes = /patch/i.test(job) ? texts.flatMap(({ value }) => writesOfPatch(value)) : [];
  const deletes = /delete|remove/i.test(job);
  if (path && !isReadOnly && WRITING.test(job))
    writes.push({ path: path.value, added: joined(NEW_TEXT), removed: joined(OLD_TEXT), deletes });
  return { arguments: all, toolHead, path, writes, isReadOnly };
}

function flatten(object: object, prefix: string, depth: number): ToolArgument[] {
  return Object.entries(object).flatMap(([key, value]): ToolArgument[] => {
    if (value === null || value === "") return [];
    const holdsObjects = typeof value === "object" && (!Array.isArray(value) || typeof value[0] === "object");
    return holdsObjects && depth > 0 ? flatten(value, `${prefix}${key}.`, depth - 1) : [{ name: prefix + key, value }];
  });
}

const MEMBER = /"([\w-]{1,64})": ?(?:"((?:[^"\\]|\\[\s\S])*)"|(\[[^\]"]{0,200}\]|[\w.-]+))/g;

/** The arguments in a JSON text. Of one that was cut in the middle, as many as can still be made out. */
export function parseJsonArguments(text: string): Record<string, unknown> | undefined {
  if (!/^\{\s*["}]/.test(text)) return undefined;
  const whole = parseJson(text);
  if (isJsonObject(whole)) return whole;
  const plain = (value: string): string =>
    value.replace(/\\(.)/g, (_, letter: string) => (letter === "n" ? "\n" : letter));
  return Object.fromEntries(
    [...text.matchAll(MEMBER)].map(([, name, quoted, other]) => [name, other ?? plain(quoted ?? "")]),
  );
}
