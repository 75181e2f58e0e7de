import { lookOnDisk } from "../../guard/rules/files/file-breaches.js";
import { underWay } from "../../runtime/in-flight.js";
import { createLog } from "../../runtime/log.js";
import type { Call, Reply } from "../../schemas/methods.js";
import { type Request, readRequest, type Send } from "../../schemas/methods.js";
import { ALL_PROJECTS } from "../../schemas/vocabulary.js";
import type { Settings } from "../../settings/schema.js";
import { memoryOver, type Opened } from "../handle.js";
import { followChanges } from "./changes.js";
import { serverAt } from "./connection.js";
import { fetchLog } from "./log.js";
import { persistently } from "./retries.js";
import { toWire } from "./wire.js";

/** A memory that a server keeps. Requests are checked and redacted here, before they leave the machine. */
export function openRemote(settings: Settings, projectIsChosen: boolean): Opened {
  const log = createLog(settings.log_level, settings.log_format);
  const server = serverAt(settings, log);
  const changes = followChanges(server, log);
  const calls = underWay();

  const send: Send = (method, request) =>
    calls.run(async () => {
      const body = toWire(
        method,
        method === "check" ? await withDisk(request as Request<"check">, settings) : request,
        settings.project,
      );
      await changes.ready();
      const reply = (await persistently(method, () => server.post(method, body))) as Reply<typeof method>;
      if (method !== "projects") return reply;
      return { ...reply, current: settings.project === ALL_PROJECTS ? null : (settings.project ?? null) };
    });
  const call: Call = async (method, request) => send(method, readRequest(method, request));
  const close = async (): Promise<void> => {
    await calls.finish();
    changes.stop();
    await server.close();
  };
  const memory = memoryOver(call, log, { subscribe: changes.subscribe, close });
  return {
    memory,
    call,
    send,
    exportLog: (project) => fetchLog(server, project),
    settings,
    log,
    projectIsChosen,
    warmUp: async () => {},
    hurry() {},
  };
}

/** A server cannot read this machine's branch and instruction files. */
async function withDisk(request: Request<"check">, settings: Settings): Promise<Request<"check">> {
  return request.cwd ? { ...(await lookOnDisk(request, request.cwd, settings)), ...request } : request;
}
