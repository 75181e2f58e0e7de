import { rmdirSync, rmSync } from "node:fs";
import { CLIENTS, type ClientName } from "../clients/index.js";
import type { Machine } from "../clients/machine.js";
import { resolveSymlink, writeFileAtomically } from "../runtime/atomic-write.js";
import { errorCode, errorMessage } from "../runtime/errors.js";
import { ignoringErrors } from "../runtime/ignoring-errors.js";
import { redact } from "../text/redact.js";
import { type ConfigFile, type ConfigScope, clientsSharingHooks, configFilesOf } from "./config-files.js";
import { type ConfigDraft, type EntryChange, openDraft } from "./draft.js";
import { missingFolders, requireWritable } from "./files.js";
import { ConfigError, lineEndingOf } from "./formats/config-text.js";
import { parseRoot } from "./formats/json-tree.js";
import { addHooks, removeHooks } from "./hook-entries.js";
import type { LaunchCommand } from "./launch.js";
import { installLauncher } from "./launcher.js";
import { addPlugin, removePlugin } from "./plugin-file.js";
import { backUp, deleteReceipt, writeReceipt } from "./receipts.js";
import { addServer, isToml, removeServer, startsOurServer } from "./server-entry.js";
import { unwrapServers, wrapServers } from "./wrapped-servers.js";

type Direction = "init" | "uninstall";

/** The flags that `init` and `uninstall` share. */
export interface SetupRequest {
  scope: ConfigScope;
  /** As the user spelled them. None means every client that applies. */
  clients: string[];
  yes: boolean;
  dryRun: boolean;
}

/** One run of `init` or `uninstall`. */
export interface SetupJob extends SetupRequest {
  direction: Direction;
  clients: ClientName[];
  /** The clients whose hooks are to call the running server, and start no command. */
  withServerHooks: ClientName[];
  /** Put `wrap` in front of the other servers of a client that has no hooks. */
  wrap?: boolean;
  launch: LaunchCommand;
  machine: Machine;
}

interface ConfigEdit extends ConfigDraft {
  /** What the file is to hold. None, if there is to be no file. */
  after: string | undefined;
}

export interface FileReport {
  file: string;
  action: "create" | "change" | "delete" | "none";
  changes: EntryChange[];
  notes: string[];
  backup?: string;
}

export interface ClientReport {
  client: ClientName;
  files: FileReport[];
  /** Why this client was skipped. The other clients are still configured. */
  error?: string;
}

/** Works out each client's edits from its files as they are now, and makes them if `write` is set. */
export function configureClients(job: SetupJob, write: boolean): ClientReport[] {
  const { direction, scope, clients, launch, machine } = job;
  const madeFolders: string[] = [];
  // Two clients may share a hooks file, which is edited and reported for the first.
  const doneFiles = new Set<string>();
  // First, so that no entry ever names a launcher that is not there.
  if (write && direction === "init") installLauncher(launch.node, launch.cli);
  const reports = clients.map((client) => {
    const files: FileReport[] = [];
    let currentFile = "";
    try {
      // All of a client's files are read before one is written, so that a bad one does not leave it half set up.
      const edits: ConfigEdit[] = [];
      for (const config of configFilesOf(client, scope, machine)) {
        if (doneFiles.has(config.file)) continue;
        currentFile = config.file;
        const kept = keptForOthers(job, client, config);
        if (kept) {
          files.push(kept);
          continue;
        }
        // The server's file comes first.
        const hooksViaServer = job.withServerHooks.includes(client) && edits.some(startsOurServer);
        edits.push(planEdit(job, config, hooksViaServer));
      }
      for (const edit of edits) {
        currentFile = edit.file;
        files.push({ ...reportOf(edit), backup: write ? applyEdit(direction, edit) : undefined });
        doneFiles.add(edit.file);
        madeFolders.push(...edit.receipt.folders);
      }
      return { client, files };
    } catch (error) {
      if (!(error instanceof ConfigError) && !errorCode(error)) throw error;
      const problem = error instanceof ConfigError ? error.message : `could not be changed (${errorMessage(error)})`;
      const advice = `It was left as it is. Mend that and run ${direction} again.`;
      return { client, files, error: `${currentFile} ${problem}. ${advice}` };
    }
  });
  // Last, and innermost first: a folder made for one client may hold another's. One that is not empty stays.
  if (write && direction === "uninstall")
    for (const folder of madeFolders.sort().reverse()) ignoringErrors(() => rmdirSync(folder));
  return reports;
}

/** Works out the edit of one config, and writes nothing. With `hooksViaServer`, the hooks that can call the server do. */
export function planEdit(
  { direction, launch, wrap = false }: Pick<SetupJob, "direction" | "launch" | "wrap">,
  config: ConfigFile,
  hooksViaServer: boolean,
): ConfigEdit {
  const draft = openDraft(config);
  const { file, server, hooks, before, receipt, changes } = draft;
  if (direction === "init" && before === undefined)
    Object.assign(receipt, { created: true, folders: missingFolders(file) });
  if (hooks?.plugin) {
    if (direction === "init") addPlugin(draft, hooks, launch);
    else removePlugin(draft, hooks);
  } else if (direction === "init") {
    if (!isToml(file) && !parseRoot(draft.text)) {
      receipt.blank = draft.text;
      draft.text = withEmptyObject(draft.text);
    }
    if (server) addServer(draft, server, launch);
    if (server?.isWrappable) wrapServers(draft, server.key, launch, wrap);
    if (hooks) addHooks(draft, hooks, launch, hooksViaServer);
  } else {
    if (hooks) removeHooks(draft, hooks, launch);
    if (server?.isWrappable) unwrapServers(draft, server.key);
    if (server) removeServer(draft, server);
    const { blank } = receipt;
    if (blank !== undefined && changes.length > 0 && draft.text.trim() === withEmptyObject(blank).trim())
      draft.text = blank;
  }

  const leavesNoFile = draft.text === "" && (before === undefined || (receipt.created && changes.length > 0));
  const after = leavesNoFile ? undefined : draft.bom + draft.text;
  if (after !== before) requireWritable(file);
  return { ...draft, after };
}

/** Adds `{}` to a JSON file that is empty, or has only comments. */
function withEmptyObject(blank: string): string {
  const eol = lineEndingOf(blank);
  return `${blank}${blank === "" || blank.endsWith("\n") ? "" : eol}{}${eol}`;
}

/** The report for a hooks file that `uninstall` leaves, because a client that stays set up loads it too. */
function keptForOthers(job: SetupJob, client: ClientName, { file, hooks }: ConfigFile): FileReport | undefined {
  if (job.direction !== "uninstall" || !hooks || !job.machine.exists(file)) return undefined;
  const other = clientsSharingHooks(client, job.scope, job.machine).find((name) => !job.clients.includes(name));
  return (
    other && { file, action: "none", changes: [], notes: [`These hooks stay: ${CLIENTS[other].title} uses them too.`] }
  );
}

function reportOf({ file, before, after, changes, notes }: ConfigEdit): FileReport {
  const changed = before === undefined ? "create" : after === undefined ? "delete" : "change";
  return {
    file,
    action: before === after ? "none" : changed,
    changes: changes.map((change) => ({ ...change, command: change.command && redact(change.command) })),
    notes,
  };
}

/** Gives the backup's path. The receipt is written first and deleted last, so a crash never leaves entries without it. */
function applyEdit(direction: Direction, { file, before, after, receipt }: ConfigEdit): string | undefined {
  const backup = before !== undefined && before !== after ? backUp(file, before) : undefined;
  if (before !== after) {
    if (direction === "init") writeReceipt(file, receipt);
    if (after === undefined) rmSync(resolveSymlink(file));
    else writeFileAtomically(file, after);
  }
  if (direction === "uninstall") deleteReceipt(file);
  return backup;
}
