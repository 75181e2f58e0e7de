import { CLIENT_NAMES, CLIENTS, type ClientName } from "../clients/index.js";
import type { Machine } from "../clients/machine.js";
import { thisMachine } from "../clients/machine.js";
import { MemoryError } from "../runtime/errors.js";
import { configFilesOf, isInstalled, parseClientNames } from "./config-files.js";
import type { SetupJob, SetupRequest } from "./configure.js";
import { changedFiles, configureWithConsent, type SetupReport } from "./consent.js";
import { offerTranscriptImport, type TranscriptFolder } from "./import-transcripts.js";
import { launchWithSettings, omittedSecretAdvice } from "./launch.js";
import type { Terminal } from "./terminal.js";

export interface InitRequest extends SetupRequest {
  /** The settings given as flags. */
  settings: Record<string, unknown>;
  importTranscripts: boolean;
}

export interface InitReport extends SetupReport {
  /** What the user must still do. */
  next: string[];
  past: TranscriptFolder[];
}

export async function runInit(request: InitRequest, terminal: Terminal): Promise<InitReport> {
  const machine = thisMachine();
  const launch = launchWithSettings(request.settings);
  const job: SetupJob = { ...request, direction: "init", launch, clients: chosenClients(request, machine), machine };
  const report = await configureWithConsent(job, terminal);
  const next = report.status === "changed" ? [...omittedSecretAdvice(request.settings), ...nextSteps(job, report)] : [];
  if (next.length > 0) terminal.say(["", "Next:", ...next.map((step) => `  ${step}`)]);
  if (report.status === "declined" || report.status === "unconfirmed") return { ...report, next, past: [] };

  // --yes agrees to the change that was shown, not to the reading of transcripts.
  const answer = !request.dryRun && (request.importTranscripts || (!request.yes && "ask"));
  return { ...report, next, past: await offerTranscriptImport(job, answer, terminal) };
}

function chosenClients({ clients, scope }: SetupRequest, machine: Machine): ClientName[] {
  if (clients.length > 0) return parseClientNames(clients, scope);
  const possible = CLIENT_NAMES.filter((name) => configFilesOf(name, scope, machine).length > 0);
  const found = possible.filter(
    (name) =>
      isInstalled(name, machine) || configFilesOf(name, scope, machine).every(({ file }) => machine.exists(file)),
  );
  if (found.length > 0) return found;
  throw new MemoryError("not_found", `No client was found. Name yours with --client: ${possible.join(", ")}.`);
}

function nextSteps({ scope, launch }: SetupJob, { clients }: SetupReport): string[] {
  const steps = clients
    .filter((report) => changedFiles([report]).length > 0)
    .map(({ client }) => {
      const { title, nextStep, nextStepInProject } = CLIENTS[client];
      return [`${title}:`, nextStep, scope === "project" && nextStepInProject].filter(Boolean).join(" ");
    });
  if (scope === "project") steps.push("These entries hold this machine's paths, so keep them out of your commits.");
  if (/[\\/]_npx[\\/]/.test(launch.cli))
    steps.push("This copy is in npx's cache, which npm may clear. Install it for good, and run init again.");
  return steps;
}
