import type { Workspace } from "../../calls/call-site.js";
import { valuesOf } from "../../calls/invocation.js";
import type { Command, Invocation, ParsedCall, Word } from "../../calls/parsed-call.js";
import { isTemporary, pathEnd } from "../../calls/paths.js";
import { INTERPRETER } from "../../calls/programs.js";
import type { Part, PartList } from "../general/part.js";

/** A part of a call that an error could blame. Once one has, it is a culprit, and the guard keeps a cue for it. */
export interface Suspect {
  /** The same for the same thing in any call: `flag git log --no-stat`. It is stored, and starts with its kind. */
  key: string;
  /** As a lesson names it: `git log --no-stat`. */
  label: string;
  /** How an error would spell it. The first is what would have to be installed or created. */
  names: string[];
  /** The shell command that holds it, the program in that command that reads it, and the word itself. */
  command?: Command;
  invocation?: Invocation;
  word?: Word;
  /** The argument that holds it, in a tool that takes JSON. */
  argument?: string;
  /** For the general rule: the part that a cue's conditions are tried on or, for what is missing, all parts. */
  subject?: Part | PartList;
  /** Another key under which a cue for it may be filed: by an earlier release, or from a recorded lesson. */
  otherKey?: string | undefined;
  /** The guard notes that it has worked, though its family does not: it is a name, of which there are few. */
  isName?: boolean;
  /** It holds on one machine, though its family does not. */
  isOfMachine?: boolean;
  /** Where it fails only from some amount on, as a long `sleep` does: the amount in this call. */
  size?: number;
  /** A lower recurrence than its family's, for a case that is less sure. */
  recurrence?: number;
  /** The call only asks whether it is there, or creates it. It can show a cure, but is never a mistake. */
  isProbe?: boolean;
  /** The call succeeds whether or not it is there, as a search for files does. */
  succeedsAnyway?: boolean;
  /** It is of no lasting interest, as a temporary file is. It gets a cue, but never a lesson. */
  isTransient?: boolean;
  /** Another view of the same culprit. It gets a cue, but shares the first one's lesson. */
  isSecondary?: boolean;
}

/** What a call that worked did differently at the culprit. */
export interface FoundFix {
  fix: string;
  /** It may only be the agent's next task, so it counts once it has followed the failure twice. */
  isDoubtful?: boolean;
}

/** A call that worked after a failure. `commands` and `suspects` are the parts of it that are known to have worked. */
export interface Retry {
  call: ParsedCall;
  commands: Command[];
  /** Those of the same family. */
  suspects: Suspect[];
}

/** A kind of error: which parts of a call it can blame, how its messages read, and where and how long it holds. */
export interface Family {
  /** It is stored in cues, so it never changes. */
  name: string;
  /** What went wrong, in a few words, for the briefing. Without one, the error's own line is given. */
  summary?: string;
  /** What to do, where that is the same in every case. */
  advice?: string;
  /** `machine`: for one machine and shell. `package`: for one folder of the repository. */
  scope: "machine" | "project" | "package";
  /** How likely the culprit is to fail in a later session, from 0 to 1. Its own track record then takes over. */
  recurrence: number;
  /** A first failure makes no lesson, however sure it is. The lesson comes with a repeat or a fix. */
  waitsForRepeat?: true;
  /** A culprit that fails in a second session, and has never worked, is sure. */
  isProvedByRepeat?: true;
  /** The action of the one lesson that all of its culprits share, where only the kind of mistake matters. */
  sharedAction?: string;
  /** Its culprits can be missing by accident, on another branch say. So one that has worked before must fail twice. */
  mayBeAccidental?: true;
  /**
   * What else cures it, besides installing or creating the culprit by its name. `dependencies`: any install may, since
   * a package brings things of other names with it. `change`: any change may.
   */
  curedBy?: "dependencies" | "change";
  suspects(call: ParsedCall): Suspect[];
  /**
   * Case-insensitive regular expressions for a line of output. `NAME` stands for the culprit, in quotes
   * or not. One without it blames the family's suspect, whichever that is.
   */
  errors?: string[];
  /** Whether an error's `NAME` means this suspect. Default: it is one of its names. */
  isNamed?(suspect: Suspect, name: string | undefined, call: ParsedCall): boolean;
  /** Whether a call that installs nothing removes the cause all the same, as adding a script to package.json does. */
  isCuredBy?(call: ParsedCall, culprit: string): boolean;
  /** Whether the files on this machine show that the cause is gone. */
  isCuredOnDisk?(
    culprit: Pick<Suspect, "label" | "names"> & { folder?: string | undefined },
    workspace: Workspace,
  ): boolean;
  findFix?(failed: Suspect, retry: Retry, failedCall: ParsedCall): FoundFix | undefined;
  /** For `repair`: what the suspect's word or argument becomes. Default: the words in which the fix differs. */
  repair?(suspect: Suspect, fix: string, call: ParsedCall): string | undefined;
}

/** From this recurrence on, one sighting is enough for a lesson and a denial. */
export const SURE_RECURRENCE = 0.9;

/**
 * How to name the program that reads a command's arguments, and how sure its errors are. A script or a build of the
 * project's own is being worked on: it may take tomorrow what it refuses today, and is often given bad input on purpose.
 */
export function describeProgram(invocation: Invocation): {
  name: string;
  sureness?: Pick<Suspect, "recurrence" | "isTransient">;
} {
  const [written = ""] = valuesOf(invocation.words);
  const script = INTERPRETER.test(invocation.program) && invocation.operands[0]?.value.match(/^\S+\.\w+$/)?.[0];
  const own = script || (/^(?!\/(?:usr|bin|opt)\/)(?!.*\/\.?bin\/).*[/$]/.test(written) && written);
  if (!own) return { name: invocation.program };
  const name = script ? `${invocation.program} ${pathEnd(script, 1)}` : invocation.program;
  return { name, sureness: { recurrence: 0.6, isTransient: isTemporary(own) || own.includes("$") } };
}
