import { withoutRoot } from "../after-call/error-lines.js";
import type { ParsedCall } from "../calls/parsed-call.js";
import { isReadOnly } from "../calls/programs.js";
import { type Family, SURE_RECURRENCE, type Suspect } from "../families/family.js";
import { FAMILIES } from "../families/index.js";

const MAX_SUSPECTS = 1500;
const MAX_KEY_LENGTH = 200;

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
  const suspects = FAMILIES.flatMap((family) =>
    family.suspects(call).flatMap((suspect): ScopedSuspect[] => {
      const folder = suspect.command?.folder;
      const recurrence = Math.min(family.recurrence, suspect.recurrence ?? 1);
      const own = { ...suspect, label: withoutRoot(suspect.label, call), family, recurrence };
      const key = suspect.key.slice(0, MAX_KEY_LENGTH);
      if (family.scope === "project") return [{ ...own, key, cueKey: key }];
      if (family.scope === "machine")
        return [{ ...own, key: key + shell, machine, cueKey: key + shell + machineSuffix(machine) }];
      if (!folder) return [];
      return [{ ...own, key, folder, cueKey: folder === "." ? key : `${key} in ${folder.slice(-80)}` }];
    }),
  );
  return suspects.slice(0, MAX_SUSPECTS);
}

export const isSure = ({ recurrence }: Pick<ScopedSuspect, "recurrence">): boolean => recurrence >= SURE_RECURRENCE;

/** Whether the call counts on it to work. `which x`, `x || y` and `x 2>/dev/null; y` are ready for it to fail. */
export function isReliedOn({ isProbe, command }: Pick<Suspect, "isProbe" | "command">): boolean {
  return (
    !isProbe &&
    command?.role !== "handled" &&
    !(command?.hidesErrors && (command.role === "masked" || isReadOnly(command)))
  );
}
