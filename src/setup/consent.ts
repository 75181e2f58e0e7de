import { CLIENTS } from "../clients/index.js";
import { pluralize } from "../render/stored-text.js";
import { groupBy } from "../runtime/arrays.js";
import type { ConfigScope } from "./config-files.js";
import { type ClientReport, configureClients, type FileReport, type SetupJob } from "./configure.js";
import type { EntryChange } from "./draft.js";
import { askConsent, type Terminal } from "./terminal.js";

export interface SetupReport {
  /** `unconfirmed`: there was nobody to ask. `refused`: no config that needed a change could be edited. */
  status: "changed" | "unchanged" | "dry_run" | "declined" | "unconfirmed" | "refused";
  scope: ConfigScope;
  clients: ClientReport[];
  /** Why the server or a hook does not work, when `init` runs it as a client would. */
  failure?: string;
}

const CHANGE_MARKS: Record<EntryChange["change"], string> = { add: "+", update: "~", remove: "-" };
const ACTION_LABELS: Record<FileReport["action"], string> = {
  create: " (new file)",
  change: "",
  delete: " (deleted: init made it)",
  none: " (no change)",
};

export const changedFiles = (clients: readonly ClientReport[]): FileReport[] =>
  clients.flatMap(({ files }) => files.filter(({ action }) => action !== "none"));

/** Shows the change, and makes it once the user agrees. */
export async function configureWithConsent(job: SetupJob, terminal: Terminal): Promise<SetupReport> {
  const plan = configureClients(job, false);
  const stopWith = (status: SetupReport["status"], ...lines: string[]): SetupReport => {
    terminal.say(lines);
    return { status, scope: job.scope, clients: plan };
  };
  const isInit = job.direction === "init";
  const isWorthShowing = ({ action, notes }: FileReport): boolean => isInit || action !== "none" || notes.length > 0;
  terminal.say(renderClients(plan.map((client) => ({ ...client, files: client.files.filter(isWorthShowing) }))));

  const count = changedFiles(plan).length;
  if (count === 0 && plan.some(({ error }) => error)) return stopWith("refused");
  if (count === 0)
    return stopWith("unchanged", isInit ? "Already set up." : `Nothing to take out of the ${job.scope}'s configs.`);
  const answer = await askConsent(job, terminal, `Change ${pluralize(count, "file")}?`);
  if (answer !== "agreed") return stopWith(answer);

  // Worked out afresh: a running client may have rewritten its config while the question was open.
  const clients = configureClients(job, true);
  const changed = changedFiles(clients);
  terminal.say([
    `Changed ${pluralize(changed.length, "file")}.`,
    ...changed.flatMap(({ backup }) => (backup ? [`  Backup: ${backup}`] : [])),
  ]);
  return { status: changed.length > 0 ? "changed" : "refused", scope: job.scope, clients };
}

function renderClients(reports: readonly ClientReport[]): string[] {
  return reports
    .filter(({ files }) => files.length > 0)
    .flatMap(({ client, files }) => [CLIENTS[client].title, ...files.flatMap(renderFile), ""]);
}

function renderFile({ file, action, changes, notes }: FileReport): string[] {
  // A client's hooks share one long command, which is shown once.
  const kinds = groupBy(changes, ({ change, entry, command }) => `${change} ${entry} ${command}`);
  const lines = [...kinds.values()].flatMap((sameKind) => {
    const first = sameKind[0] as EntryChange;
    const names = [...new Set(sameKind.map(({ name }) => name))].join(", ");
    const heading = `${CHANGE_MARKS[first.change]} ${first.entry === "hook" ? "hooks" : "server"} ${names}`;
    const runs =
      first.command ?? (first.entry === "hook" && first.change !== "remove" && "answered by the running server");
    return runs ? [heading, `    ${runs}`] : [heading];
  });
  return [`  ${file}${ACTION_LABELS[action]}`, ...[...lines, ...notes].map((line) => `    ${line}`)];
}
