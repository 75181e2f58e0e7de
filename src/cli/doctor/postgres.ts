import { rebuild } from "../../lessons/rebuild.js";
import { MemoryError } from "../../runtime/errors.js";
import type { Settings } from "../../settings/schema.js";
import { openStore } from "../../store/open.js";
import { advice, ok, problem, type StoreCheck, splitMessage } from "./finding.js";

const REPAIR_REMEDY = "Run `mistake-memory doctor --repair`. It rebuilds this from the events, and makes no backup.";
const OK_MESSAGES = {
  tables: "count each of the tenant's records once",
  text_index: "is in place",
  vector_index: "agrees with the stored vectors",
};

export async function checkPostgres({ store, tenant }: Pick<Settings, "store" | "tenant">): Promise<StoreCheck> {
  try {
    const examined = await (await import("../../store/maintenance/examine-postgres.js")).examinePostgres(store, tenant);
    if (!examined) {
      const remedy = "The first call makes it. If you had one, check the database and search_path.";
      return { findings: [advice("store", "is not there yet", remedy)] };
    }
    const parts = (Object.keys(OK_MESSAGES) as (keyof typeof OK_MESSAGES)[]).map((part) => {
      const found = examined.faults[part];
      return found.length > 0 ? problem(part, found.join("; "), REPAIR_REMEDY) : ok(part, OK_MESSAGES[part]);
    });
    const events = ok("events", `${examined.events} of the tenant ${JSON.stringify(tenant)}`);
    return { findings: [ok("server", examined.server), events, ...parts], examined };
  } catch (error) {
    if (!(error instanceof MemoryError)) throw error;
    const [what, remedy = "Mend that, and run doctor again."] = splitMessage(error);
    return { findings: [problem("store", what, remedy)] };
  }
}

/** Makes the indexes and one tenant's derived rows anew, in one transaction. The events are only read. */
export async function repairPostgres(settings: Settings): Promise<void> {
  const { restoreIndexes } = await import("../../store/postgres/format.js");
  const store = await openStore(settings.store, settings.tenant);
  try {
    await store.write(restoreIndexes);
    await store.write((tx) => rebuild(tx));
  } finally {
    await store.close();
  }
}
