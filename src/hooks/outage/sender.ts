// The entry point of dist/sender.cjs. Nobody reads its output: `doctor` says what still waits, and why.

import { rmSync } from "node:fs";
import { connectToServer, type ServerSettings } from "../../memory/server-connection.js";
import type { Settings } from "../../settings/schema.js";
import { isServerUrl } from "../../store/location.js";
import { HEARTBEAT_MS, SETTINGS_VARIABLE, senderFile } from "./background.js";
import { deliverQueue, isOutage } from "./deliver.js";
import { ageOf, outageFolder, silenceMarker, touch } from "./outage-folder.js";
import { hasQueuedCalls, removeUnfinished } from "./queue.js";
import { storeQueuedCalls } from "./store-queued-calls.js";

/** A server that takes longer than a hook would wait is still down. */
const PROBE_TIMEOUT_MS = 1000;

async function runSender(): Promise<void> {
  const settings: Settings = JSON.parse(process.env[SETTINGS_VARIABLE] ?? "");
  const folder = outageFolder(settings);
  // Looked at once more at the end, for what a hook added while it took this process to be at work.
  do {
    const heartbeat = setInterval(() => touch(senderFile(folder), String(process.pid)), HEARTBEAT_MS);
    try {
      removeUnfinished(folder);
      await (isServerUrl(settings.store) ? sendToServer(settings, folder) : storeQueuedCalls(settings, folder));
    } finally {
      clearInterval(heartbeat);
      rmSync(senderFile(folder), { force: true });
    }
  } while (hasQueuedCalls(folder));
}

async function sendToServer(settings: ServerSettings, folder: string): Promise<void> {
  const server = connectToServer(settings, () => {});
  if (Number.isFinite(ageOf(silenceMarker(folder)))) {
    touch(silenceMarker(folder));
    await server.post("hook", { mute: true }, AbortSignal.timeout(PROBE_TIMEOUT_MS)).catch((error: unknown) => {
      if (isOutage(error)) throw error;
    });
    rmSync(silenceMarker(folder), { force: true });
  }
  await deliverQueue(server, folder);
}

runSender().then(
  () => process.exit(0),
  () => process.exit(1),
);
