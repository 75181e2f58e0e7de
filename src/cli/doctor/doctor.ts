import { existsSync } from "node:fs";
import { thisMachine } from "../../clients/machine.js";
import { outageFolder } from "../../hooks/outage/outage-folder.js";
import { storeQueuedCalls } from "../../hooks/outage/store-queued-calls.js";
import { drainBacklog } from "../../lessons/backlog.js";
import { openLocal } from "../../memory/open.js";
import { describeOff } from "../../render/project.js";
import { pluralize } from "../../render/stored-text.js";
import { errorMessage, MemoryError } from "../../runtime/errors.js";
import type { Settings } from "../../settings/schema.js";
import { offEntriesFor } from "../../settings/switched-off.js";
import { isServerUrl } from "../../store/location.js";
import type { SalvageResult } from "../../store/maintenance/salvage.js";
import { isPostgres, parsePostgresUrl } from "../../store/postgres/address.js";
import { IN_MEMORY } from "../../store/sqlite/open.js";
import { stripInvisible } from "../../text/strip-invisible.js";
import { checkClients } from "./clients.js";
import { advice, type Finding, type StoreCheck } from "./finding.js";
import { canEmbedMissing, checkModel } from "./model.js";
import { checkNative } from "./native.js";
import { checkSecrets, removeSecrets } from "./secrets.js";
import { checkStore, repairPostgres, repairSqliteInSteps } from "./store.js";
import { copyRequest, maintenanceFor } from "./store-file.js";
import { checkQueues, checkServer } from "./team-server.js";

/** What was done on request. */
interface Done {
  /** With `repair`: whether there was something to rebuild from, and where the store as it was has gone. */
  repaired?: boolean;
  backup?: string;
  /** With `embed`: whether nothing is left waiting for the model. */
  embedded?: boolean;
  /** With `removeSecrets`: whether the store could be searched, and the backups, which still hold what they held. */
  secrets_removed?: boolean;
  old_backups?: string[];
}

export interface Diagnosis extends Done {
  store: string;
  sound: boolean;
  checks: Finding[];
}

/** Checks everything, after the changes that are asked for. Without them it changes nothing. */
export async function diagnose(
  settings: Settings,
  asked: { repair?: boolean; embed?: boolean; removeSecrets?: boolean },
): Promise<Diagnosis> {
  if (isServerUrl(settings.store) && asked.removeSecrets)
    throw new MemoryError(
      "invalid_setting",
      "--remove-secrets needs the store itself, and not a server. Pass --store with the server's SQLite file or postgres:// URL.",
    );
  // A team's store and model are on its server. All that a repair can do from here is to send the hooks' queue.
  if (isServerUrl(settings.store) && !asked.embed)
    return withChecksOfMachine(settings, [await checkServer(settings, asked.repair ?? false)]);
  const native = await checkNative(settings);
  let store: StoreCheck = isSound(native) ? await checkStore(settings) : { findings: [] };
  const done: Done = {};

  if (asked.repair && isPostgres(settings.store)) {
    done.repaired = store.examined !== undefined;
    if (store.examined) await repairPostgres(settings, store.examined);
    store = await checkStore(settings);
  } else if (asked.repair) {
    const { backUp, repair } = maintenanceFor(settings.store);
    done.repaired = repair !== undefined && store.examined?.faults.events?.length === 0;
    if (repair && done.repaired && store.examined) {
      const request = copyRequest(settings);
      done.backup = (await backUp(request, true)).file;
      request.log("info", `backed up to ${done.backup}; rebuilding`);
      const isMended = await repairSqliteInSteps(settings, store.examined, request.log);
      if (isMended) store = await checkStore(settings);
      if (!isMended || !isSound(store.findings)) {
        await repair(settings.store);
        store = await checkStore(settings);
      }
    }
  }
  if (asked.removeSecrets) {
    // A removal that was stopped leaves tables that disagree with the events. The next one mends those.
    const { events = [], file = [] } = store.examined?.faults ?? {};
    done.secrets_removed = store.examined !== undefined && events.length + file.length === 0;
    if (done.secrets_removed) {
      done.old_backups = await removeSecrets(settings);
      store = await checkStore(settings);
    }
  }
  const isUsable = isSound([...native, ...store.findings]);
  if (isUsable && asked.repair) await storeQueuedCalls(settings, outageFolder(settings));
  // A repair makes lost vectors again too, unless that would take a download or a change of embedder.
  const isRebuilt = done.repaired || done.secrets_removed;
  if (isUsable && (asked.embed || (isRebuilt && (await canEmbedMissing(settings, store.examined))))) {
    const embedded = await embedAll(settings);
    if (asked.embed) done.embedded = embedded;
    store = await checkStore(settings);
  }

  const secrets = isUsable && store.examined ? [await checkSecrets(settings)] : [];
  const model = await checkModel(settings, store.examined);
  return withChecksOfMachine(settings, [...store.findings, ...secrets, ...native, ...model], done);
}

/** Completes a diagnosis with the checks that are the same for any store. */
function withChecksOfMachine(settings: Settings, findings: Finding[], done: Done = {}): Diagnosis {
  const checks = [...findings, ...checkQueues(settings), ...checkClients(thisMachine()), ...checkSwitchedOff(settings)];
  const store = isPostgres(settings.store) ? parsePostgresUrl(settings.store).name : settings.store;
  return { store, sound: isSound(checks), ...done, checks };
}

function checkSwitchedOff({ project }: Settings): Finding[] {
  try {
    return offEntriesFor(process.cwd(), project)
      .map(describeOff)
      .map(({ what, remedy }) => advice("project", `off for ${what}: nothing is captured, said or sent`, remedy));
  } catch (error) {
    return [advice("project", "hooks and tools do nothing, in any project", errorMessage(error))];
  }
}

const isSound = (findings: Finding[]): boolean => findings.every(({ status }) => status !== "problem");

/** With no store yet, it only fetches the model. */
async function embedAll(settings: Settings): Promise<boolean> {
  const { memory, context } = await openLocal({
    ...settings,
    store: isPostgres(settings.store) || existsSync(settings.store) ? settings.store : IN_MEMORY,
  });
  return drainBacklog(context).finally(memory.close);
}

export function renderDiagnosis(diagnosis: Diagnosis): string {
  const { store, sound, repaired, backup, embedded, secrets_removed, old_backups = [], checks } = diagnosis;
  const width = Math.max(...checks.map(({ check }) => check.length)) + 2;
  const rows = checks.flatMap(({ check, status, message, remedy }) => [
    `${status.padEnd(9)}${check.padEnd(width)}${message}`,
    ...(remedy ? [" ".repeat(9 + width) + remedy] : []),
  ]);
  const closing = [
    repaired && `Rebuilt from the events.${backup ? ` The store as it was is in ${backup}.` : ""}`,
    repaired === false && (sound ? "There was nothing to rebuild." : "A repair cannot help, and nothing was changed."),
    secrets_removed && "Every secret that was found is removed. Earlier exports and backups were not changed.",
    old_backups.length > 0 && `Delete these backups if they are from before: ${old_backups.join(", ")}`,
    secrets_removed === false && "No secrets were removed, since the store is not there or cannot be read.",
    embedded !== undefined && (embedded ? "Every text is embedded." : "The embedding was not finished."),
    isServerUrl(store)
      ? `The server ${sound ? "can" : "cannot"} be used.`
      : `The store is ${sound ? "sound" : "not sound"}.`,
  ];
  return stripInvisible([store, "", ...rows, "", ...closing.filter(Boolean)].join("\n"));
}

export function renderSalvage({ store, file, events, lost, tokens }: SalvageResult & { store: string }): string {
  return [
    `Saved ${pluralize(events, "event")} to ${file}.`,
    `${lost > 0 ? `At least ${lost} could not be read.` : "They have no gaps, though later ones may be lost."} ${store} was left as it is.`,
    ...(tokens
      ? ["It has tokens. Check them with `mistake-memory token list`: one that was lost is listed as revoked."]
      : []),
    "To use the new store, pass it as --store. Or stop your agents, move the damaged file away with any -wal and -shm",
    "file beside it, and give the new one its name. Then `mistake-memory doctor --embed` makes the vectors.",
  ].join("\n");
}
