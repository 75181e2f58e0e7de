// A tool call, taken apart. The error families and the rules read this, and never the call's text.

export interface Call {
  tool: string;
  action: string;
}

/** One word of a command line. */
export interface Word {
  /** Without its quotes and escapes. */
  value: string;
  /** As it was written, and where it starts in the script that holds it. */
  text: string;
  start: number;
  /** It has a `*`, `?` or `[…]` that the shell will match against file names. */
  hasGlob?: boolean;
  /** It has a variable or a substitution, so what the program gets is not known. */
  isDynamic?: boolean;
  /** The shell will run a part of it that stands in backticks, inside double quotes. */
  hasQuotedBackticks?: boolean;
}

export interface Flag {
  /** As written, without its value. `-rf` gives two flags, `-r` and `-f`. */
  name: string;
  /** The same for each of its spellings: `--force` for the `-f` of `git push`. */
  standardName: string;
  word: Word;
  /** What follows its `=`, or else the next word, which may also be an operand. */
  value: string | undefined;
  /** The program and the subcommands that it belongs to: `git` for `git -C api log`. */
  owner: string;
}

/**
 * What a command's failure does to the call. `decides`: the call fails. `masked`: the exit code is lost, as in
 * `a | b` and `a; b`. `handled`: the call planned for it, as in `a || b` and `if a`.
 */
export type FailureRole = "decides" | "masked" | "handled";

/** A command as a shell's parser finds it. */
export interface ShellCommand {
  /** Assignments, wrappers, the program and its arguments. */
  words: Word[];
  role: FailureRole;
  /** The argument of each `cd` that was run before it, in the same shell. */
  cds: string[];
  /** The files that its output is redirected to. */
  outputs: string[];
  /** Its here-document or here-string. */
  input: string | undefined;
  /** Its errors go to a file or to nowhere, so the call's output cannot show them. */
  hidesErrors: boolean;
  /** It reads the output of the command before it. */
  isPiped: boolean;
}

/** A program and its arguments, sorted by what they are. */
export interface Invocation {
  /** Without its folder and without `.exe`. */
  program: string;
  /** The program as written, and its arguments. */
  words: Word[];
  subcommands: Word[];
  /** The program and its subcommands: `gh pr diff`. */
  head: string;
  flags: Flag[];
  operands: Word[];
  /** The program that a runner starts: `pytest -x` in `uv run pytest -x`. */
  inner?: Invocation;
}

export interface Command extends Invocation, Omit<ShellCommand, "words" | "cds"> {
  /** What stands before the program: assignments, and wrappers such as `timeout 60`. */
  prefix: Word[];
  /** The programs among those words. */
  wrappers: Word[];
  /** Where it runs, as `resolvePath` gives it. `undefined` after a `cd` to a place that cannot be known. */
  folder: string | undefined;
  /** The same, before a flag such as git's `-C` takes it elsewhere. */
  shellFolder: string | undefined;
}

/** One argument of a tool that takes JSON. A nested one is named by its path: `options.depth`. */
export interface ToolArgument {
  name: string;
  value: unknown;
}

/** Something that a call does which could remove the cause of a failure. It is stored in a session's state. */
export interface Change {
  /** It installs software or alters the environment; otherwise it may have changed files or data. */
  installs: boolean;
  /** What it installs, writes or creates. Empty where that is not known. */
  names: string[];
}

export interface FileWrite {
  /** As `resolvePath` gives it. From a shell it may be a glob or a folder. */
  path: string;
  /** The text that is put in, as far as the call shows it. */
  added: string;
  /** The text that this replaces, as far as the call shows it. */
  removed?: string;
  /** The file is deleted or moved away. */
  deletes?: boolean;
  /** The shell command that does it. */
  command?: Command;
}

/** Where a call runs. Paths have forward slashes, and are empty where the caller gave no `cwd`. */
export interface Location {
  /** The top folder of the repository's checkout. */
  root: string;
  cwd: string;
  /** There is no repository, and `root` is only the folder that the agent works in. */
  isOutsideRepository?: boolean;
}

export interface ParsedCall extends Call {
  form: "bash" | "powershell" | "sql" | "json";
  /** The command or the SQL, taken out of any JSON around it. */
  text: string;
  location: Location;
  commands: Command[];
  arguments: ToolArgument[];
  /** For a tool that takes JSON: its name, and the argument that says what to do, if it has one. */
  toolHead: string;
  /** The file or folder that a tool's arguments name. */
  target: { argument: string; written: string; path: string } | undefined;
  tables: string[];
  columns: { written: string; name: string; table: string }[];
  /** What SQL or a tool's arguments change. `changesOf` adds what commands do. */
  ownChanges: Change[];
  writes: FileWrite[];
  /** By file name, the modules imported by each script that the call or its session wrote. */
  scriptImports: Record<string, string[]>;
  /** It has so many commands or words that the last of them were left out. */
  isPartial: boolean;
}

/** A comment that is added to a command which the client is asked to run in the background. */
export const IN_BACKGROUND = "\n# in the background";
