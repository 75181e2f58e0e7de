import type { Workspace } from "../calls/call-site.js";
import type { ParsedCall } from "../calls/parsed-call.js";
import { isReadOnly } from "../calls/programs.js";
import { withoutRoot } from "./error-lines.js";
import { type Family, SURE_RECURRENCE, type Suspect } from "./families/family.js";
import { FAMILIES } from "./families/index.js";

const MAX_SUSPECTS = 1500;
export const MAX_KEY_LENGTH = 200;

/** A suspect, with its family and with the place where a cue for it holds. */
export interface ScopedSuspect extends Suspect {
  family: Family;
  /** Its key, followed by the machine or the folder that its family's scope asks for. */
  cueKey: string;
  /** For the scope `machine`. */
  machine?: string;
  /** For the scope `package`. */
  folder?: string;
  recurrence: number;
}

/** How the key of a cue that holds on one machine ends. */
export const machineSuffix = (machine: string): string => machine && ` @${machine.slice(-64)}`;

/** All that any family could blame in a call. */
export function suspectsOf(call: ParsedCall, machine: string): ScopedSuspect[] {
  const shell = call.form === "powershell" ? " (PowerShell)" : "";
  const suspects: ScopedSuspect[] = [];
  const suffix = machineSuffix(machine);
  for (const family of FAMILIES) {
    for (const suspect of family.suspects(call)) {
      const isOfMachine = family.scope === "machine" || suspect.isOfMachine === true;
      const folder = family.scope === "package" ? suspect.command?.folder : undefined;
      if (family.scope === "package" && !folder) continue;
      const key = suspect.key.slice(0, MAX_KEY_LENGTH) + (isOfMachine ? shell : "");
      const recurrence = Math.min(family.recurrence, suspect.recurrence ?? 1);
      const label = withoutRoot(suspect.label, call);
      const inFolder = folder && folder !== "." ? ` in ${folder.slice(-80)}` : "";
      // All folders outside a repository are one project, in which only its path tells one from another.
      const inRoot =
        call.location.isOutsideRepository && (folder || key.startsWith("path "))
          ? ` at ${call.location.root.slice(-80)}`
          : "";
      const place = isOfMachine ? suffix : inFolder + inRoot;
      const otherKey = suspect.otherKey || inRoot ? (suspect.otherKey ?? key) + inFolder : undefined;
      // Each field is named, so that all suspects have one shape. A call has dozens, and V8 reads those much faster.
      const { names, command, invocation, word, argument, size, isProbe, succeedsAnyway, isTransient, isSecondary } =
        suspect;
      suspects.push({
        key,
        cueKey: key + place,
        label,
        family,
        recurrence,
        machine: isOfMachine ? machine : undefined,
        folder,
        names,
        command,
        invocation,
        word,
        argument,
        size,
        subject: suspect.subject,
        isName: suspect.isName,
        otherKey,
        isOfMachine,
        isProbe,
        succeedsAnyway,
        isTransient,
        isSecondary,
      } satisfies Record<keyof ScopedSuspect, unknown>);
    }
  }
  return suspects.slice(0, MAX_SUSPECTS);
}

/** Whether an error of this kind always comes back, so that one failure is enough for a lesson and a denial. */
export const deniesOnFirstFailure = ({ recurrence }: Pick<ScopedSuspect, "recurrence">): boolean =>
  recurrence >= SURE_RECURRENCE;

/** Whether the call counts on it to work. `which x`, `x || y` and `x 2>/dev/null; y` are ready for it to fail. */
export function isReliedOn({ isProbe, command }: Pick<Suspect, "isProbe" | "command">): boolean {
  return (
    !isProbe &&
    command?.role !== "handled" &&
    !(command?.hidesErrors && (command.role === "masked" || isReadOnly(command)))
  );
}

/** Whether the files of this machine show that the cause of a culprit's failures is gone. */
export const looksCured = (
  culprit: Pick<ScopedSuspect, "family" | "label" | "names" | "folder">,
  workspace: Workspace,
): boolean => workspace.onDisk && (culprit.family.isCuredOnDisk?.(culprit, workspace) ?? false);
