// The general rule knows no tool. It sees a call as a list of parts, whether that is a command or a tool's arguments.

import type { Command, Word } from "../../calls/parsed-call.js";

/** A flag, an operand, or an argument at any depth. */
export interface Part {
  /** The program or the tool: `git`, `python manage.py`, `create_order`. */
  owner: string;
  /** The subcommands before it or, for a tool, the arguments that say what to do. */
  within: string;
  /** A flag, or an argument's dotted name with `[]` for an item of a list. It is empty for an operand. */
  name: string;
  /** A flag that is followed by no word has `true`. */
  value: unknown;
  isSubcommand?: boolean;
  command?: Command | undefined;
  /** The word that holds the name, and the one that holds the value. */
  word?: Word | undefined;
  valueWord?: Word | undefined;
  /** All the parts of the same command or tool call. */
  siblings: Part[];
}

/** The parts of one command, or of one tool call. */
export interface PartList extends Pick<Part, "owner" | "within" | "command"> {
  parts: Part[];
}
