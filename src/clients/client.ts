import type { HookAdapter } from "./hook-adapter.js";
import type { Machine } from "./machine.js";
import type { JsonObject, PastCall, TranscriptRecords } from "./transcript.js";

/** Our key among a client's MCP servers. */
export const SERVER_NAME = "mistake-memory";
/** The tool that `mcp_tool` hooks call. The server does not list it, so no model is offered it. */
export const HOOK_TOOL = "hook";
/** Long enough for the prompt hook to load the model from a cold disk; the clients' own defaults reach ten minutes. */
export const HOOK_TIMEOUT_SECONDS = 15;

/**
 * What runs a command line. With `powershell-pipeline` the client puts the line after `$input |`. With
 * `bash-or-powershell` it is not known which of the two will run it.
 */
export type Shell = "sh" | "powershell" | "powershell-pipeline" | "bash-or-powershell";

/** One coding agent. Every hook loads all of these, so keep them to data, and put the code behind `load`. */
export interface Client {
  title: string;
  /** Other names that `--client` takes. */
  aliases?: string[];
  /** The client counts as installed if this program is on the PATH, or its config folder is there. */
  program?: string;
  configFolder(machine: Machine): string;
  /** The config files for our server entry and our hooks, relative to the config folder. */
  userFiles(machine: Machine): { server: string; hooks?: string };
  /** The same, relative to a project. */
  projectFiles?: { server: string; hooks?: string };
  server: ServerFormat;
  hooks?: HookFormat;
  /** The client's own setting that turns hooks off. */
  hookSwitch?: HookSwitch;
  transcripts?: TranscriptFormat;
  /** If it can have our plugin in place of `init`: what its hooks file holds while the plugin is enabled. */
  enabledPlugin?: RegExp;
  /** What the user must still do after `init`, and what more after `init --scope project`. */
  nextStep: string;
  nextStepInProject?: string;
}

export interface ServerFormat {
  /** The config's key that holds the MCP servers. */
  key: string;
  /** What an entry has besides `command` and `args`. */
  fields?: Record<string, string>;
  /** `command` is a list of the program and its arguments, and there is no `args`. */
  commandIsList?: boolean;
  /** The client also reads the config under the name `.jsonc`, and prefers that one. */
  alsoJsonc?: boolean;
  /** The client has no hooks, so `init --wrap` guards its other servers. */
  isWrappable?: boolean;
}

export interface HookFormat {
  /** The NAME in `mistake-memory hook NAME`. */
  name: string;
  /** The events that the adapter reads, and so those that `init` registers, each for every tool. */
  events: string[];
  /** Whether an event in the config lists `{matcher, hooks}` groups, or the hooks themselves. */
  grouped: boolean;
  /** What a hook has besides `command`. */
  fields: Record<string, string | number>;
  /** The `version` that the config must declare. */
  version?: number;
  /** For a client that has plugins in place of command hooks: our module in dist/. The hooks' file then loads it. */
  plugin?: string;
  /** What runs a hook's command on Windows. */
  windowsShell: Shell;
  /** For a client that can send events to the running server, in place of starting a command for each. */
  viaServer?: ServerHookFormat;
  load(): Promise<{ adapter: HookAdapter }>;
}

export interface HookSwitch {
  /** What messages call it. */
  setting: string;
  /** The files that may set it. The first that does decides. Relative ones are the project's. */
  files(configFolder: string): string[];
  /** Whether the settings in one file turn our hooks off. Nothing if they do not say. */
  isOff(settings: JsonObject): boolean | undefined;
}

/** A client's `mcp_tool` hooks, which call `HOOK_TOOL` with the fields of the event that the config names. */
export interface ServerHookFormat {
  /** The first version of the client that has them. */
  minVersion: string;
  /** The name that the client gives when it connects. Only such a client may call the tool. */
  clientName: RegExp;
  /** By event, the fields that the adapter reads. An event that is not here keeps its command. */
  fieldsByEvent: Record<string, string[]>;
  /** The payload that a command would have been given, from the call's arguments and its `_meta`. */
  toPayload(args: JsonObject, meta: JsonObject): JsonObject;
  /** The keys of `_meta` that the client sets only when its model calls a tool. */
  modelCallMarks: string[];
}

export interface TranscriptFormat {
  /** What messages call one, such as "Codex rollout". */
  noun: string;
  /** Where they are kept, relative to the config folder. */
  folders: string[];
  fileName: RegExp;
  /** Matches what the client adds to a repository's path when it works in a git worktree of its own. */
  worktreeSuffix?: RegExp;
  /** Whether a line shows that its file is of this format. */
  recognises(record: JsonObject): boolean;
  load(): Promise<{ readTranscript(records: TranscriptRecords): AsyncIterable<PastCall> }>;
}
