import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { deliverQueue } from "../../hooks/outage/deliver.js";
import { outageFolder, outageFolders } from "../../hooks/outage/outage-folder.js";
import { hasQueuedCalls, LOSSES, type Loss, listQueue, MAX_QUEUED, recentLosses } from "../../hooks/outage/queue.js";
import { connectToServer } from "../../memory/server-connection.js";
import { pluralize } from "../../render/stored-text.js";
import type { ProjectsReply } from "../../schemas/stats.js";
import type { Settings } from "../../settings/schema.js";
import { isServerUrl } from "../../store/location.js";
import { advice, type Finding, ok, problemOf } from "./finding.js";

const TIMEOUT_MS = 5000;

/** Whether a team's server answers, and takes the token. With `deliver`, the hooks' queue is sent to it. */
export async function checkServer(settings: Settings, deliver: boolean): Promise<Finding> {
  const server = connectToServer(settings, () => {});
  try {
    const { tenant, role } = (await server.post("projects", {}, AbortSignal.timeout(TIMEOUT_MS))) as ProjectsReply;
    if (deliver) await deliverQueue(server, outageFolder(settings));
    return ok("server", `answers, for the tenant ${JSON.stringify(tenant)} with the role ${role}`);
  } catch (error) {
    return problemOf("server", error);
  } finally {
    await server.close();
  }
}

/** What hooks have queued on this machine: for this store, or this server and token, and for any other. */
export function checkQueues(settings: Settings): Finding[] {
  const own = outageFolder(settings);
  const entries = existsSync(outageFolders()) ? readdirSync(outageFolders()) : [];
  const others = entries
    .map((name) => join(outageFolders(), name))
    .filter((folder) => folder !== own)
    .flatMap((folder) => {
      const waiting = describeQueue(folder);
      const remedy = `Run \`mistake-memory doctor --repair\` with that --store and token, or delete ${folder}.`;
      return waiting ? advice("queue", `${waiting}, for another store, server or token`, remedy) : [];
    });
  return [...(isServerUrl(settings.store) || hasQueuedCalls(own) ? checkOwnQueue(own) : []), ...others];
}

function checkOwnQueue(folder: string): Finding[] {
  const waiting = describeQueue(folder);
  const remedy = `The next hook that reaches the store delivers them, as does \`mistake-memory doctor --repair\`. The latest ${MAX_QUEUED.calls} are kept, in ${folder}.`;
  const losses = (Object.keys(LOSSES) as Loss[]).flatMap((loss) => {
    const count = recentLosses(folder, loss);
    const message = `${pluralize(count, "call")} dropped: ${LOSSES[loss]}`;
    return count > 0 ? advice("queue", message, "Nothing was learned from those. This is shown for a week.") : [];
  });
  return [waiting ? advice("queue", waiting, remedy) : ok("queue", "no call waits for the server"), ...losses];
}

function describeQueue(folder: string): string | undefined {
  const entries = listQueue(folder);
  return entries[0] && `${pluralize(entries.length, "call")} waiting since ${new Date(entries[0].time).toISOString()}`;
}
