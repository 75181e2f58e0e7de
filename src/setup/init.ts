import { MemoryError } from "../runtime/errors.js";
import { CLIENTS } from "./clients.js";
import type { Job } from "./configure.js";
import { changedFiles, configureWithConsent, type Report, type Request } from "./consent.js";
import { secretsLeftOut, thisLaunch } from "./launch.js";
import { type Machine, thisMachine } from "./machine.js";
import { CLIENT_NAMES, type ClientName } from "./names.js";
import { offerPast, type Past } from "./past.js";
import { clientsNamed, isInstalled, targetsOf } from "./targets.js";
import type { Terminal } from "./terminal.js";

export interface InitRequest extends Request {
  /** The settings given as flags. */
  settings: Record<string, unknown>;
  importPast: boolean;
}

export interface InitReport extends Report {
  /** What is left to the user. */
  next: string[];
  past: Past[];
}

export async function setUp(request: InitRequest, terminal: Terminal): Promise<InitReport> {
  const machine = thisMachine();
  const job: Job = {
    direction: "init",
    scope: request.scope,
    launch: thisLaunch(request.settings),
    clients: chosenClients(request, machine),
    machine,
  };
  const report = await configureWithConsent(job, request, terminal);
  const next = report.status === "changed" ? [...secretsLeftOut(request.settings), ...nextSteps(job, report)] : [];
  if (next.length > 0) terminal.say(["", "Next:", ...next.map((step) => `  ${step}`)]);
  if (report.status === "declined" || report.status === "unconfirmed") return { ...report, next, past: [] };

  // --yes agrees to the change that was shown, not to the reading of transcripts.
  const answer = !request.dryRun && (request.importPast || (!request.yes && "ask"));
  return { ...report, next, past: await offerPast(job, answer, terminal) };
}

function chosenClients({ clients, scope }: Request, machine: Machine): ClientName[] {
  if (clients.length > 0) return clientsNamed(clients, scope);
  const possible = CLIENT_NAMES.filter((name) => targetsOf(name, scope, machine).length > 0);
  const found = possible.filter(
    (name) => isInstalled(name, machine) || targetsOf(name, scope, machine).every(({ file }) => machine.exists(file)),
  );
  if (found.length > 0) return found;
  throw new MemoryError("not_found", `No client was found. Name yours with --client: ${possible.join(", ")}.`);
}

function nextSteps({ scope, launch }: Job, { clients }: Report): string[] {
  const steps = clients
    .filter((report) => changedFiles([report]).length > 0)
    .map(({ client }) => {
      const { title, next, nextInProject } = CLIENTS[client];
      return [`${title}:`, next, scope === "project" && nextInProject].filter(Boolean).join(" ");
    });
  if (scope === "project") steps.push("These entries hold this machine's paths, so keep them out of your commits.");
  if (/[\\/]_npx[\\/]/.test(launch.cli))
    steps.push("This copy is in npx's cache, which npm may clear. Install it for good, and run init again.");
  return steps;
}
