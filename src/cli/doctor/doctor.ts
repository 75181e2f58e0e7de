import { existsSync } from "node:fs";
import { catchUpFully } from "../../lessons/catch-up.js";
import { openLocal } from "../../memory/open.js";
import type { Settings } from "../../settings/schema.js";
import { thisMachine } from "../../setup/machine.js";
import { isPostgres, readAddress } from "../../store/postgres/address.js";
import { IN_MEMORY } from "../../store/sqlite/open.js";
import { checkClients } from "./clients.js";
import type { Finding, StoreCheck } from "./finding.js";
import { canEmbedMissing, checkModel } from "./model.js";
import { checkNative } from "./native.js";
import { repairPostgres } from "./postgres.js";
import { checkStore } from "./store.js";
import { copyRequest, maintenanceFor } from "./store-file.js";

export interface Diagnosis {
  store: string;
  sound: boolean;
  /** With `repair`: whether there was something to rebuild from, and where the store as it was has gone. */
  repaired?: boolean;
  backup?: string;
  /** With `embed`: whether nothing is left waiting for the model. */
  embedded?: boolean;
  checks: Finding[];
}

/** Checks everything, after the repair and the embedding if they are asked for. Without them it changes nothing. */
export async function diagnose(settings: Settings, asked: { repair?: boolean; embed?: boolean }): Promise<Diagnosis> {
  const native = await checkNative(settings);
  let store: StoreCheck = isSound(native) ? await checkStore(settings) : { findings: [] };
  const done: Pick<Diagnosis, "repaired" | "backup" | "embedded"> = {};

  if (asked.repair && isPostgres(settings.store)) {
    done.repaired = store.examined !== undefined;
    if (done.repaired) await repairPostgres(settings);
    store = await checkStore(settings);
  } else if (asked.repair) {
    const { backUp, repair } = maintenanceFor(settings.store);
    done.repaired = repair !== undefined && store.examined?.faults.events?.length === 0;
    if (repair && done.repaired) {
      const request = copyRequest(settings);
      done.backup = (await backUp(request, true)).file;
      request.log("info", `backed up to ${done.backup}; rebuilding`);
      await repair(settings.store);
      store = await checkStore(settings);
    }
  }
  const isUsable = isSound([...native, ...store.findings]);
  // A repair makes lost vectors again too, unless that would take a download or a change of embedder.
  if (isUsable && (asked.embed || (done.repaired && (await canEmbedMissing(settings, store.examined))))) {
    const embedded = await embedAll(settings);
    if (asked.embed) done.embedded = embedded;
    store = await checkStore(settings);
  }

  const checks = [
    ...store.findings,
    ...native,
    ...(await checkModel(settings, store.examined)),
    ...checkClients(thisMachine()),
  ];
  return {
    store: isPostgres(settings.store) ? readAddress(settings.store).name : settings.store,
    sound: isSound(checks),
    ...done,
    checks,
  };
}

const isSound = (findings: Finding[]): boolean => findings.every(({ status }) => status !== "problem");

/** With no store yet, it only fetches the model. */
async function embedAll(settings: Settings): Promise<boolean> {
  const { memory, context } = await openLocal({
    ...settings,
    store: isPostgres(settings.store) || existsSync(settings.store) ? settings.store : IN_MEMORY,
  });
  return catchUpFully(context).finally(memory.close);
}
