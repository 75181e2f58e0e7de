import { rmSync } from "node:fs";
import { destinationOf, writeFileAtomically } from "../runtime/atomic-write.js";
import { codeOf, messageOf } from "../runtime/errors.js";
import { redact } from "../text/redact.js";
import { CLIENTS } from "./clients.js";
import type { Change } from "./draft.js";
import { type Direction, type Edit, editOf } from "./edit.js";
import { removeIfEmpty } from "./files.js";
import { Refusal } from "./formats/config-text.js";
import type { Launch } from "./launch.js";
import type { Machine } from "./machine.js";
import type { ClientName, Scope } from "./names.js";
import { backUp, dropReceipt, writeReceipt } from "./receipts.js";
import { targetsOf } from "./targets.js";

export interface Job {
  direction: Direction;
  scope: Scope;
  clients: readonly ClientName[];
  launch: Launch;
  machine: Machine;
}

export interface FileReport {
  file: string;
  action: "create" | "change" | "delete" | "none";
  changes: Change[];
  notes: string[];
  backup?: string;
}

export interface ClientReport {
  client: ClientName;
  files: FileReport[];
  /** Why the client was not dealt with. The others still are. */
  error?: string;
}

/** Works out each client's edits from its files as they are now, and makes them if `write` is set. */
export function configure({ direction, scope, clients, launch, machine }: Job, write: boolean): ClientReport[] {
  const madeFolders: string[] = [];
  const reports = clients.map((client) => {
    const shell = machine.platform === "win32" ? (CLIENTS[client].hooks?.windowsShell ?? "powershell") : "sh";
    const files: FileReport[] = [];
    let current = "";
    try {
      // All of a client's files are read before one is written, so that a bad one does not leave it half set up.
      const edits = targetsOf(client, scope, machine).map((target) => {
        current = target.file;
        return editOf(direction, target, launch, shell);
      });
      for (const edit of edits) {
        current = edit.file;
        files.push({ ...reportOf(edit), backup: write ? apply(direction, edit) : undefined });
        madeFolders.push(...edit.receipt.folders);
      }
      return { client, files };
    } catch (error) {
      if (!(error instanceof Refusal) && !codeOf(error)) throw error;
      const problem = error instanceof Refusal ? error.message : `could not be changed (${messageOf(error)})`;
      return {
        client,
        files,
        error: `${current} ${problem}. It was left as it is. Mend that and run ${direction} again.`,
      };
    }
  });
  // Last, and innermost first: a folder made for one client may hold another's.
  if (write && direction === "uninstall") madeFolders.sort().reverse().forEach(removeIfEmpty);
  return reports;
}

function reportOf({ file, before, after, changes, notes }: Edit): FileReport {
  const changed = before === undefined ? "create" : after === undefined ? "delete" : "change";
  return {
    file,
    action: before === after ? "none" : changed,
    changes: changes.map((change) => ({ ...change, command: change.command && redact(change.command) })),
    notes,
  };
}

/** Gives the backup's path. The receipt is there for as long as our entries are, wherever this is cut short. */
function apply(direction: Direction, { file, before, after, receipt }: Edit): string | undefined {
  const backup = before !== undefined && before !== after ? backUp(file, before) : undefined;
  if (before !== after) {
    if (direction === "init") writeReceipt(file, receipt);
    if (after === undefined) rmSync(destinationOf(file));
    else writeFileAtomically(file, after);
  }
  if (direction === "uninstall") dropReceipt(file);
  return backup;
}
