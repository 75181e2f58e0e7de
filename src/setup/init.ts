import { CLIENT_NAMES, CLIENTS, type ClientName } from "../clients/index.js";
import { type Machine, thisMachine } from "../clients/machine.js";
import { readModelFolder } from "../embedding/model-folder.js";
import { TRANSLATE_ADVICE } from "../render/rule.js";
import { pluralize } from "../render/stored-text.js";
import { loadAllFileRules } from "../rules/files/load.js";
import { errorMessage, MemoryError } from "../runtime/errors.js";
import { loadSettings } from "../settings/load.js";
import { isModelFolder } from "../settings/model-name.js";
import { findCheckoutRoot } from "../settings/project.js";
import { configFile, type RawSettings } from "../settings/raw-settings.js";
import type { Settings } from "../settings/schema.js";
import { sqliteLoadError } from "../store/sqlite/driver.js";
import { hasServerHooks } from "./client-version.js";
import { configFilesOf, isInstalled, parseClientNames } from "./config-files.js";
import type { SetupJob, SetupRequest } from "./configure.js";
import { changedFiles, configureWithConsent, type SetupReport } from "./consent.js";
import { findHookSwitch } from "./hook-switch.js";
import { type ImportOffers, offerImports } from "./import-past.js";
import { type LaunchCommand, launchWithSettings, omittedSecretAdvice } from "./launch.js";
import { installLauncher } from "./launcher.js";
import type { Terminal } from "./terminal.js";
import { tryHook, tryServer } from "./trial-run.js";

export interface InitRequest extends SetupRequest {
  /** The settings given as flags. */
  given: RawSettings;
  /** Import lesson files and transcripts without asking. */
  importPast: boolean;
  /** Every hook starts a command, even in a client that could call the running server. */
  commandHooks: boolean;
  wrap: boolean;
}

export interface InitReport extends SetupReport, ImportOffers {
  /** What the user must still do. */
  next: string[];
}

export async function runInit(request: InitRequest, terminal: Terminal): Promise<InitReport> {
  const machine = thisMachine();
  const settings = loadSettings(request.given);
  const launch = launchWithSettings(request.given);
  checkModelFolder(settings);
  // A config for a server that cannot start would break every session of its client. A team's store needs no SQLite.
  const withoutSqlite = sqliteLoadError();
  if (withoutSqlite && !hasSharedStore(settings)) throw withoutSqlite;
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
    const failure = withoutSqlite ? undefined : await trySetup(launch, settings, request.given, terminal);
    if (failure) return { ...report, failure, next: [], past: [] };
  }
  const next = report.status === "changed" ? await nextSteps(job, report, settings, request.given) : [];
  if (next.length > 0) terminal.say(["", "Next:", ...next.map((step) => `  ${step}`)]);
  if (report.status === "declined" || report.status === "unconfirmed") return { ...report, next, past: [] };

  // --yes agrees to the change that was shown, not to the reading of transcripts.
  const answer = !request.dryRun && (request.importPast || (!request.yes && "ask"));
  return { ...report, next, ...(await offerImports(job, answer, terminal)) };
}

/** Throws if `init` would write a model folder that cannot be used. */
function checkModelFolder({ embedder, model }: Settings): void {
  try {
    if (embedder === "local" && model && isModelFolder(model)) readModelFolder(model);
  } catch (cause) {
    throw new MemoryError("invalid_setting", `The model cannot be used: ${errorMessage(cause)}.`, { cause });
  }
}

const hasSharedStore = ({ store }: Settings): boolean => store.includes("://");

/** Gives the cause if the server or a hook does not work. */
async function trySetup(
  launch: LaunchCommand,
  settings: Settings,
  given: RawSettings,
  terminal: Terminal,
): Promise<string | undefined> {
  // A team's store may be out of reach for now. That is no fault of the set-up, so it is tried apart, and only warned
  // of. It is not tried at all while it waits for a secret that init left out.
  const isShared = hasSharedStore(settings);
  const triesShared = isShared && !omittedSecretAdvice(settings, given);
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

async function nextSteps(
  job: SetupJob,
  report: SetupReport,
  settings: Settings,
  given: RawSettings,
): Promise<string[]> {
  const { scope, launch, machine } = job;
  const ofClients = report.clients
    .filter((each) => changedFiles([each]).length > 0)
    .map(({ client }) => {
      const { title, nextStep, nextStepInProject } = CLIENTS[client];
      const off = findHookSwitch(client, machine);
      const turnOn = off && `Its hooks are turned off by ${off.setting} in ${off.file}: turn them on.`;
      return [`${title}:`, turnOn, nextStep, scope === "project" && nextStepInProject].filter(Boolean).join(" ");
    });
  // A command that runs with another model embeds the whole store again, and the clients' flags do not reach it.
  const hasOwnModel = settings.embedder === "local" && Boolean(given.model);
  const root = settings.file_rules === "on" && findCheckoutRoot(process.cwd());
  const unclear = root ? (await loadAllFileRules(root)).unclear.length : 0;
  return [
    omittedSecretAdvice(settings, given),
    hasOwnModel &&
      `Put "model": ${JSON.stringify(settings.model)} in ${configFile()}, so that your own commands use it too. Then run \`mistake-memory doctor --embed\`.`,
    ...ofClients,
    scope === "project" && "These entries hold this machine's paths, so keep them out of your commits.",
    /[\\/]_npx[\\/]/.test(launch.cli) &&
      "This copy is in npx's cache, which npm may clear. Install it for good, and run init again.",
    unclear > 0 && `${pluralize(unclear, "line")} of the instruction files here made no rule. ${TRANSLATE_ADVICE}`,
  ].filter((step) => typeof step === "string");
}
