import { CLIENT_NAMES, CLIENTS, type ClientName } from "../clients/index.js";
import { type Machine, thisMachine } from "../clients/machine.js";
import { TRANSLATE_ADVICE } from "../render/rule.js";
import { pluralize } from "../render/stored-text.js";
import { loadAllFileRules } from "../rules/files/load.js";
import { MemoryError } from "../runtime/errors.js";
import { loadSettings } from "../settings/load.js";
import { findCheckoutRoot } from "../settings/project.js";
import { sqliteLoadError } from "../store/sqlite/driver.js";
import { hasServerHooks } from "./client-version.js";
import { configFilesOf, isInstalled, parseClientNames } from "./config-files.js";
import type { SetupJob, SetupRequest } from "./configure.js";
import { changedFiles, configureWithConsent, type SetupReport } from "./consent.js";
import { findHookSwitch } from "./hook-switch.js";
import { type LessonFiles, offerLessonFileImport } from "./import-lesson-files.js";
import { offerTranscriptImport, type TranscriptFolder } from "./import-transcripts.js";
import { type LaunchCommand, launchWithSettings, omittedSecretAdvice } from "./launch.js";
import { installLauncher } from "./launcher.js";
import { checkModelFolder, modelAdvice } from "./model-choice.js";
import { showWhatWasLearned } from "./run-import.js";
import type { Terminal } from "./terminal.js";
import { tryHook, tryServer } from "./trial-run.js";

export interface InitRequest extends SetupRequest {
  /** The settings given as flags. */
  settings: Record<string, unknown>;
  /** Import lesson files and transcripts without asking. */
  importPast: boolean;
  /** Every hook starts a command, even in a client that could call the running server. */
  commandHooks: boolean;
  wrap: boolean;
}

export interface InitReport extends SetupReport {
  /** What the user must still do. */
  next: string[];
  past: TranscriptFolder[];
  lesson_files?: LessonFiles | undefined;
}

export async function runInit(request: InitRequest, terminal: Terminal): Promise<InitReport> {
  const machine = thisMachine();
  const launch = launchWithSettings(request.settings);
  checkModelFolder(request.settings);
  // A config for a server that cannot start would break every session of its client. A team's store needs no SQLite.
  const withoutSqlite = sqliteLoadError();
  if (withoutSqlite && !hasSharedStore(request.settings)) throw withoutSqlite;
  const clients = chosenClients(request, machine);
  if (request.wrap && !clients.some((name) => CLIENTS[name].server.isWrappable))
    throw new MemoryError(
      "invalid_argument",
      "--wrap is for Claude Desktop, which was not found or not chosen. Pass --client claude-desktop. In another client, put `mistake-memory wrap --` before a server's command.",
    );
  const canCallServer = request.commandHooks ? [] : await Promise.all(clients.map(hasServerHooks));
  const withServerHooks = clients.filter((_, at) => canCallServer[at]);
  const job: SetupJob = { ...request, direction: "init", launch, clients, withServerHooks, machine };
  const report = await configureWithConsent(job, terminal);
  if (!request.dryRun && (report.status === "changed" || report.status === "unchanged")) {
    // With no config to change, the launcher may still be missing or old.
    if (report.status === "unchanged") installLauncher(launch.node, launch.cli);
    // The trial runs on a throw-away SQLite store.
    const failure = withoutSqlite ? undefined : await trySetup(launch, request.settings, terminal);
    if (failure) return { ...report, failure, next: [], past: [] };
  }
  const next =
    report.status === "changed"
      ? [
          ...omittedSecretAdvice(request.settings),
          ...modelAdvice(request.settings),
          ...nextSteps(job, report),
          ...(await translationAdvice(request.settings)),
        ]
      : [];
  if (next.length > 0) terminal.say(["", "Next:", ...next.map((step) => `  ${step}`)]);
  if (report.status === "declined" || report.status === "unconfirmed") return { ...report, next, past: [] };

  // --yes agrees to the change that was shown, not to the reading of transcripts.
  const answer = !request.dryRun && (request.importPast || (!request.yes && "ask"));
  const lesson_files = await offerLessonFileImport(job, answer, terminal);
  const past = await offerTranscriptImport(job, answer, terminal);
  if (answer === true || [lesson_files, ...past].some((offer) => offer?.status === "imported"))
    await showWhatWasLearned(launch);
  return { ...report, next, past, lesson_files };
}

async function translationAdvice(settings: InitRequest["settings"]): Promise<string[]> {
  const root = loadSettings(settings).file_rules === "on" && findCheckoutRoot(process.cwd());
  const count = root ? (await loadAllFileRules(root)).unclear.length : 0;
  return count > 0
    ? [`${pluralize(count, "line")} of the instruction files here made no rule. ${TRANSLATE_ADVICE}`]
    : [];
}

const hasSharedStore = (settings: InitRequest["settings"]): boolean => loadSettings(settings).store.includes("://");

/** Gives the cause if the server or a hook does not work. */
async function trySetup(
  launch: LaunchCommand,
  settings: InitRequest["settings"],
  terminal: Terminal,
): Promise<string | undefined> {
  // A team's store may be out of reach for now. That is no fault of the set-up, so it is tried apart, and only warned
  // of. It is not tried at all while it waits for a secret that init left out.
  const isShared = hasSharedStore(settings);
  const triesShared = isShared && omittedSecretAdvice(settings).length === 0;
  const local = isShared ? { ...launch, flags: ["--store", ":memory:"] } : launch;
  const [server, hook, shared] = await Promise.all([
    tryServer(local),
    tryHook(launch),
    triesShared && tryServer(launch),
  ]);
  if (server) return `The configs are written, but the server does not work: ${server}`;
  if (hook) return `The configs are written, but the hooks do not work: ${hook}`;
  terminal.say([
    shared
      ? `The server and a hook run, but the store cannot be used yet: ${shared}`
      : "Tried them: the server answers, and a hook stops a forbidden call.",
  ]);
  return undefined;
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

function nextSteps({ scope, launch, machine }: SetupJob, { clients }: SetupReport): string[] {
  const steps = clients
    .filter((report) => changedFiles([report]).length > 0)
    .map(({ client }) => {
      const { title, nextStep, nextStepInProject } = CLIENTS[client];
      const off = findHookSwitch(client, machine);
      const turnOn = off && `Its hooks are turned off by ${off.setting} in ${off.file}: turn them on.`;
      return [`${title}:`, turnOn, nextStep, scope === "project" && nextStepInProject].filter(Boolean).join(" ");
    });
  if (scope === "project") steps.push("These entries hold this machine's paths, so keep them out of your commits.");
  if (/[\\/]_npx[\\/]/.test(launch.cli))
    steps.push("This copy is in npx's cache, which npm may clear. Install it for good, and run init again.");
  return steps;
}
